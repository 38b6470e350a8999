"""`budget`: one policy's costs, cut the way a budget is."""
