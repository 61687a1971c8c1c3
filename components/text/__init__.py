"""Numbers, dates and levers in words. No Dash here."""
