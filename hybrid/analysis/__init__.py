"""Questions about a problem or a plan: why the work does not fit, and why a job is where it is."""
