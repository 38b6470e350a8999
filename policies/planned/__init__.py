"""`planned`: the cheapest fixed plan of the form that `current` follows."""
