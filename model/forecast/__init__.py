"""From an estimate to predictions, bands and paths, and its storage."""
