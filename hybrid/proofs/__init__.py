"""Certified bounds, and the guard that every claim passes."""
