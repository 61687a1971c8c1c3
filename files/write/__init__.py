"""Tables and forecasts to files."""
