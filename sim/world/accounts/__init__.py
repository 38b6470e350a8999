"""The itemised accounts behind a budget: by period, machine, cause, part and crew."""
