"""Several files, each newer than the last, as one table."""
