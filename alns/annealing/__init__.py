"""The default preset's search: cooling cycles in place of the paper's restarts, and the steps within them."""
