"""What kind of table this is. Where two kinds fit, it asks: a wrong guess is worse than a question."""
