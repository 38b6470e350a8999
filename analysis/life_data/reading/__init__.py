"""From the tables that people export to observed lives."""
