"""Replications in batches: workers, checkpoints and races."""
