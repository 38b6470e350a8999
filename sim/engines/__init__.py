"""Who keeps time: the SimPy model and the compiled loop."""
