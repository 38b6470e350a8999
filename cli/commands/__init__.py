"""The commands of `omicp`."""
