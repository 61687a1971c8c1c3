"""From data and a spec to the posterior: its mode, and draws from it."""
