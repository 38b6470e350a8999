"""Results as tables, for the terminal and the report alike."""
