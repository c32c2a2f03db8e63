"""The LP that guides the search. Its value is no bound."""
