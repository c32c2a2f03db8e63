"""The parts that Woller and Kulich describe. `--preset paper` runs these, and never changes."""
