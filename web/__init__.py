"""The local page of `omicp serve`. It shows plants, and has the command line run its studies."""
