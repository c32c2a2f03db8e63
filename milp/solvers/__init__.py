"""From a matrix to an outcome, by HiGHS or another solver."""
