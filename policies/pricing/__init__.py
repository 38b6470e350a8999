"""What failures and PM really cost in a given plant. `planned` and `lookahead` both start from these estimates."""
