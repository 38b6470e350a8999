"""The search for a policy's best parameters."""
