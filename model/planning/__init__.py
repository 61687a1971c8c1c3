"""What is done with a forecast: levers and totals."""
