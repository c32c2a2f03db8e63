"""Tables as people save them: schedules, pins and allowed starts.

`dialects` cuts a file into cells, `layout` finds its titles, header and names, and `headings` says what a
column means. Each is settled once for the whole file. `schedule` and `allowed` then read the values.
"""
