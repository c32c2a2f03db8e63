"""Files of starts as people save them: schedules, pins and allowed starts.

`lines` makes a grid of a file that is no table, but lines of `NAME START`. `layout` finds the names, and the
header if there is one. `schedule` and `allowed` then read the values.
"""
