"""What the analyst should know about a fit: notes and findings."""
