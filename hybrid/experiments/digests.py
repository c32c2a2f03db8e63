"""What identifies a run: digests of its instance and of its parameters."""

import hashlib
import json
import os
from dataclasses import fields
from typing import Any

import numpy as np

from hybrid.experiments.own_code import CodeReader
from hybrid.params import Params
from hybrid.released import ADDED_FIELDS, OPTIONAL_FIELDS, shallow_description, with_first_defaults
from maintenance.errors import InputError, warn
from maintenance.formats import files
from maintenance.formats.sheets.folders import table_files
from maintenance.model import Instance
from maintenance.model.identity import fingerprint

Source = Instance | files.FilePath

EARLIER_DEFAULT = "an earlier default preset"
EARLIER_DIGEST = "an earlier release's digest of your functions, which misses some edits"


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
        # Without them, a stored campaign's digest still holds.
        values += rules * any(rules) + costs * any(each is not None for each in costs)
        values += (
            [fingerprint(source)] if source.clock.ticks > 1 or source.circuits or source.constraints else []
        )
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
    return digest(_settings(params), list(map(CodeReader().describe, params.functions())))


def earlier_digests(params: Params) -> list[tuple[str, Params, str]]:
    """Those that earlier releases gave the same call, each with what the call meant, and how it differs."""
    meanings = [(params, EARLIER_DIGEST), (with_first_defaults(params), EARLIER_DEFAULT)]
    return [
        (digest(_settings(meant), shallow_description(meant.functions())), meant, difference)
        for meant, difference in meanings
    ]


def warn_of_blind_spots(params: Params, what: str) -> None:
    """For stored runs that are about to be reused."""
    reader = CodeReader()
    reader.describe(params.functions())
    if reader.blind_spots:
        warn(
            f"{what} are reused, but the digest cannot tell whether this has changed: "
            f"{', '.join(sorted(reader.blind_spots))}; if it has, store the runs elsewhere"
        )


def _settings(params: Params) -> dict[str, Any]:
    """A later field counts only where it is on, so that the digests of stored runs stay as they are."""
    unchanged = (ADDED_FIELDS | OPTIONAL_FIELDS).items()
    return {key: value for key, value in params.to_dict().items() if (key, value) not in unchanged}
