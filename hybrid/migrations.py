"""What the settings in earlier releases' configurations and results meant, so that those files still do."""

from typing import Any

# The fields that came with version 2, at the values that turn them off.
ADDED_FIELDS: dict[str, Any] = {
    "candidates": 0,
    "lp_core": False,
    "stop": None,
    "window_members": None,
}
PRESET_DECAYS = (0.74, 0.95)
SAVED_FIELDS = ("construction", "depth", "reward_best", "gamma", "cycle", "recombine")  # by every release


def migrated(settings: dict[str, Any], version: int) -> dict[str, Any]:
    """Settings that were saved whole leave nothing to a preset. Those that were typed mean what they say."""
    settings = {name: value for name, value in settings.items() if name != "sweeps"}  # it had no effect
    if not all(name in settings for name in SAVED_FIELDS):
        return settings
    if settings.get("select") and settings.get("decay") not in PRESET_DECAYS:  # it had no effect
        settings = {name: value for name, value in settings.items() if name != "decay"}
    return ADDED_FIELDS | settings if version == 1 else settings
