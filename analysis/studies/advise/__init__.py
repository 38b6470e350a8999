"""`advise`: what to do next, from the plant as it is today."""
