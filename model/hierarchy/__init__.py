"""Many series that add up: their tree, reconciliation, borrowing, and levers that flow."""
