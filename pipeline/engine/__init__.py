"""How a plan is cut into tasks, run on dask, checked and resumed."""
