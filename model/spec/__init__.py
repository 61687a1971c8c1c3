"""The settings: what a user can choose, and how a faulty choice is told."""
