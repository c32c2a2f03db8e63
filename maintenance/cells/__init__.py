"""The one way from a file to a table's values. Instances, schedules, profiles and references all take it.

1. `delimited` and `workbook` make a `Grid` of cells of a file.
2. `header` finds the grid's header and its data, and says what every other row is.
3. `parsing` makes a name, a number or a date of a cell. `grid` does so for a whole column of plain numbers.

`headings`, `names` and `units` say what a text means. The two modules that end in `writing` go the other way.
"""
