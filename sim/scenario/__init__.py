"""What users describe: a plant, its contract and its state, and how those are read and checked."""
