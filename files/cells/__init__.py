"""What a cell or a column of cells can mean: a number, a date or a label."""
