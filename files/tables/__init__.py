"""Cells to a table of named columns."""
