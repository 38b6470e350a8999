"""Results in a planner's words: figures with their units, plain names for policies, and verdicts."""
