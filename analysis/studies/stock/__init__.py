"""`stock`: how many of each part to hold."""
