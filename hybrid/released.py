"""What earlier configurations meant, so that their files, campaigns and studies still do."""

from typing import Any

# The fields that came with version 2, at the values that turn them off.
ADDED_FIELDS: dict[str, Any] = {
    "candidates": 0,
    "sweeps": False,
    "lp_core": False,
    "stop": None,
    "window_members": None,
}
# The fields that came later still, at the values that leave a configuration as it was.
OPTIONAL_FIELDS: dict[str, Any] = {"batches": None, "serial_scheme": None}
# The fields whose default was another.
FIRST_DEFAULTS: dict[str, Any] = {
    "destroy": ("RND", "TIME", "EXCLUSION", "RESOURCE", "EXCESS", "VIOLATION"),
    "repair": ("RND", "RND/noisy", "REGRET", "HRD"),
    "local_search": (),
    "two_shift_limit": 6,
    **ADDED_FIELDS,
}
