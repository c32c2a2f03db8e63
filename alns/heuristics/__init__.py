"""Destroys and repairs beyond the paper's: ours, and a user's compiled ones. Windows share their groups."""
