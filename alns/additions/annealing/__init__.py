"""Simulated annealing, in place of the paper's restarts."""
