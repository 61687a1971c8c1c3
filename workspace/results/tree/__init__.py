"""A file's many series as one tree: its groups, their forecasts, and the plan for them all."""
