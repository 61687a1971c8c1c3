"""What every panel builds on: channels, edits, forms and widgets."""
