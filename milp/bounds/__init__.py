"""Lower bounds: quantile cuts, a Lagrangian relaxation, and a decomposition by period."""
