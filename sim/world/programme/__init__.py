"""The maintenance programme: tasks, findings, hidden failures, demands, shutdowns and standing work.

None of it is reached, or even compiled, unless `plant.has_programme`.
"""
