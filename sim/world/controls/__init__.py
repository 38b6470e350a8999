"""The control variates. Nothing that happens depends on them."""
