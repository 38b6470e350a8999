"""`review`: which tasks, PMs and spares are worth having, and how often."""
