"""What identifies a run: digests of its instance, of its parameters and of the code."""

import hashlib
import json
import os
from dataclasses import fields
from functools import cache
from importlib import resources
from pathlib import Path
from typing import Any

import numpy as np

from hybrid.experiments.own_code import OUR_PACKAGES, CodeDigest
from hybrid.migrations import ADDED_FIELDS
from hybrid.params import Params
from hybrid.result import versions
from maintenance.errors import InputError, warn
from maintenance.instance_tables.folders import table_files
from maintenance.model import Instance
from maintenance.model.identity import fingerprint
from maintenance.storage import files

Source = Instance | files.FilePath

NONE_IN_VERSION_1 = ("select", "accept", "milp_window")


def digest(*parts: Any) -> str:
    return hashlib.sha256(json.dumps(parts, sort_keys=True).encode()).hexdigest()[:16]


def content_digest(source: Source) -> str:
    if isinstance(source, Instance):
        fields_now = {spec.name: getattr(source, spec.name) for spec in fields(source)}
        rules = [fields_now.pop(name) for name in ("links", "windows")]
        costs = [fields_now.pop(name) for name in ("given_start_cost", "deferral_cost")]
        ignored = {"name", "initial", "calendar", "has_spare_period", "annotations", "days", "lanes"}
        ignored |= {
            "asked_starts",
            "circuits",
            "max_loading",
            "loading_rule",
            "first_open_tick",
            "constraints",
        }
        values = [value for name, value in fields_now.items() if name not in ignored]
        # The rest counts only where it is present, so that a stored study is still found.
        if any(rules):
            values += rules
        if any(each is not None for each in costs):
            values += costs
        if source.clock.ticks > 1 or source.circuits or source.constraints:
            values.append(fingerprint(source))
        return digest(
            [hashlib.sha256(v.tobytes()).hexdigest() if isinstance(v, np.ndarray) else v for v in values]
        )
    if os.path.isdir(source):
        return digest([[path.name, content_digest(path)] for path in table_files(source)])
    try:
        with open(source, "rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()
    except OSError as error:
        raise InputError(f"{source}: cannot be read: {error.strerror}") from None


def params_digest(params: Params) -> str:
    """A user's function counts with all that it refers to, so an edit is seen."""
    return digest(_settings(params), [CodeDigest(function).text for function in params.functions()])


@cache
def code_digest() -> str:
    """Of our packages' sources, and of the versions of the libraries that a run rests on."""
    sources = hashlib.sha256()
    for package in OUR_PACKAGES:
        for path in sorted(Path(str(resources.files(package))).rglob("*.py"), key=Path.as_posix):
            sources.update(path.read_text(encoding="utf-8").encode())
    return digest(sources.hexdigest(), {name: each for name, each in versions().items() if name != "python"})


def warn_of_blind_spots(params: Params, what: str) -> None:
    """For stored runs that are about to be reused."""
    if blind_spots := CodeDigest(params.functions()).blind_spots:
        warn(
            f"{what} are reused, but the digest cannot tell whether this has changed: "
            f"{', '.join(sorted(blind_spots))}; if it has, store the runs elsewhere"
        )


def _settings(params: Params) -> dict[str, Any]:
    """A field that came later counts only where it is on, so that a stored study is still found."""
    settings = params.to_dict().items()
    given = ((key, value) for key, value in settings if value is not None or key in NONE_IN_VERSION_1)
    return {key: value for key, value in given if (key, value) not in ADDED_FIELDS.items()}
