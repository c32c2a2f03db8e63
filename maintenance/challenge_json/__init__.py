"""The challenge's JSON format."""
