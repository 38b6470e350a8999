"""What a person reads of a fit: its questions, its lives and tasks, its changes to a scenario, and its files."""
