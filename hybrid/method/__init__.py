"""The method: `solve` runs searches in parallel, and `matheuristics` gives the first its uses of the solver."""
