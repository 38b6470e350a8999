"""What several rules share: the list of due PM, calendars and the simple ordering rules."""
