"""Pyomo models solved by HiGHS: windows, the whole instance, and bounds. `hybrid` is the public face."""

__all__: list[str] = []
