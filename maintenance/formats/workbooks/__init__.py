"""Workbooks as rows of cells. python-calamine reads them, and openpyxl writes them."""
