"""How a policy is named, found and set up."""
