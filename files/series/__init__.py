"""A dated table to a series."""
