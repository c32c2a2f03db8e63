"""The paper's Algorithm 1 in `search.py`, what it runs on, and the protocols by which parts plug into it."""
