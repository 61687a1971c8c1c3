"""Benchmarks: `make bench`, or `make bench ARGS="fit page"` for some of them."""
