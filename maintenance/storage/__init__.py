"""Files as bytes and text, and the check of every path that we write."""
