"""What the default preset adds to the paper's search."""
