"""Choosing a spec from the data."""
