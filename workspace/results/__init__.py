"""What a page or a command asks for: series, forecasts, backtests and their jobs."""
