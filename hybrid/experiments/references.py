"""The challenge's best results. For reports only: no solver reads them."""

import csv
from importlib import resources

import numpy as np

from maintenance.errors import warn
from maintenance.instance_files import is_as_read, read
from maintenance.model import Instance
from maintenance.model.identity import fingerprint

BEST = "challenge_best.csv"

Reference = tuple[float, str]  # a value, and what it is


def packaged_rows(file: str) -> dict[str, dict[str, str]]:
    """Of a CSV file beside this one, by instance."""
    lines = resources.files(__package__).joinpath(file).read_text().splitlines()
    return {row["instance"]: row for row in csv.DictReader(lines)}


def by_name() -> dict[str, Reference | None]:
    return {name: (float(row["objective"]), "best known") for name, row in packaged_rows(BEST).items()}


def signature(instance: Instance) -> str:
    return f"{fingerprint(instance)}-{np.count_nonzero(instance.duration)}"


def challenge_reference(name: str, source: object) -> Reference | None:
    """Only for the challenge's own instance. Where we do not know its content, a warning says so."""
    row = packaged_rows(BEST).get(name)
    if not row:
        return None
    if row["signature"]:
        instance = source if isinstance(source, Instance) else read(str(source))
        return (float(row["objective"]), "best known") if signature(instance) == row["signature"] else None
    if isinstance(source, Instance) and not is_as_read(source):
        return None
    warn(f"{name} is taken for the challenge's instance by its name alone; rename it if it was edited")
    return by_name()[name]
