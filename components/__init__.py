"""The Dash page: a file per panel."""
