"""Time to an event: curves, risks by a horizon, restricted means and hazard ratios."""
