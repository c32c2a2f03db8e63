"""A user's values, checked and turned into an instance's arrays. Files, builders and changes share this."""
