"""Studies: a grid of runs that share their work, resume, and scale out on Dask."""
