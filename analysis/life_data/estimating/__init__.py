"""From observed lives to a Weibull: the likelihood, its intervals, and whether the model suits."""
