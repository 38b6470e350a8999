"""What a study asks: its keys, read and checked."""
