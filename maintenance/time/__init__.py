"""Dates as people write them, and the real days on which jobs run."""
