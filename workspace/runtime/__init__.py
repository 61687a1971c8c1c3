"""Where work runs and its results are kept: jobs, workers and the cache."""
