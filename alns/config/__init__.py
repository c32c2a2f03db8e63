"""From parameters to a search: the one place where the paper's parts and our additions meet."""
