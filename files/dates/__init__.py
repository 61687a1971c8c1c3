"""A table's columns to the date of each row."""
