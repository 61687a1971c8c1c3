"""The caller's frame as arrays: its history, its other columns, and what is left out."""
