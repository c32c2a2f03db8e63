"""The method: `solving` runs searches in parallel, and `matheuristics` lets the first call the solver."""
