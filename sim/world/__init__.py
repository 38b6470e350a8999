"""What each event does and costs. The engines decide when it happens."""
