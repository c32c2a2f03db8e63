"""Which form of the quantile a window takes."""

from typing import Literal

from maintenance.model import Instance

Form = Literal["exact", "restricted", "relaxed"]

FEW_SCENARIOS = 12  # up to which the exact quantile is affordable


def quantile_form(instance: Instance) -> Form:
    return "exact" if instance.is_linear or instance.scenarios.max() <= FEW_SCENARIOS else "restricted"
