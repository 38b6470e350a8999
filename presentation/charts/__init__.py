"""The charts. Each function returns a Matplotlib figure, for a `style.Picture`."""
