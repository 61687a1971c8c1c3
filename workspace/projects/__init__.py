"""What users have chosen and uploaded, and its storage."""
