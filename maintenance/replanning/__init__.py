"""The conditions of a replan: pins, allowed starts, an earlier plan, and what is already past."""
