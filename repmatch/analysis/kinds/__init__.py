"""Each kind of outcome: what it gives the pairs and the estimator. `outcomes.py` picks one."""
