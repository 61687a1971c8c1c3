"""Calendars, frequencies, lengths of time and public holidays."""
