"""`plan` and `trace`: one run in full."""
