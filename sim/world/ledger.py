"""What one replication gives."""

COSTS = ("dispatch", "preventive", "corrective", "downtime", "ordering", "parts", "holding", "emergency")
# `luck` is failures less the hazard lived through, in money. Its mean is 0, so tuning can subtract it.
OUTPUTS = (*COSTS, "failures", "replacements", "down_hours", "luck")
