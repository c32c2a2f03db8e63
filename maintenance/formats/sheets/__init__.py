"""An instance as a planner's tables: in a folder of CSV files, in a workbook, or in DataFrames.

`folders`, `workbooks` and `frames` only carry cells. `schema` names the tables and their columns, and `sheet`
and `cells` find them and read their values. `reading` makes an instance of them, and `writing` the reverse.
"""
