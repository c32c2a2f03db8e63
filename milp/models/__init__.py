"""From an instance to a Pyomo model, and from that to a matrix."""
