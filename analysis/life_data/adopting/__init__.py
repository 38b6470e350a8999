"""Putting what the records say into a scenario, where it is worth more than the figures that are there."""
