"""An instance as a planner's tables: in a folder of CSV files, in a workbook, or in DataFrames.

`folders` and `frames` only carry cells, as a `Grid` of `maintenance.cells`.
`schema` names the tables and their columns.
`book` finds out which sheet is which table, and `sheet` what each row and column is; both keep an account.
`reading` makes an instance of the tables, and `writing` does the reverse.
"""
