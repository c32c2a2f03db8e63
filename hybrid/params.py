"""A run's parameters: presets, and their TOML files."""

import json
import re
import tomllib
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, fields
from typing import Any, Self

from alns.config.params import SearchParams, ranged
from alns.loop.operators import name_of, require_signature
from alns.paper.preset import PAPER
from hybrid.migrations import migrated
from maintenance import limits
from maintenance.errors import InputError, checked_number, find, place, unknown
from maintenance.storage import files

FORMAT_VERSION = 2
DEEP_KEY = re.compile(
    rf"""(?:\.[ \t]*(?:[\w-]+|"(?:[^"\\\n]|\\.)*"|'[^'\n]*')[ \t]*){{{limits.KEY_PARTS}}}"""
)
PRESETS: dict[str, dict[str, Any]] = {
    "default": {},
    "paper": PAPER
    | {"milp_window": 0, "milp_share": 0.04, "whole_model": False, "recombine": False, "lp_core": False},
}


@dataclass(frozen=True, kw_only=True)
class Params(SearchParams):
    """Everything that steers a search. `Params()` is the default preset.

    Each field is a keyword argument. The manual's page "Configuration" lists them all, with their values in
    both presets.

    Raises
    ------
    InputError
        For a value that is out of range, or an unknown operator or rule.
    """

    milp_window: int | None = ranged(None, 0)  # None: it adapts; 0: no MILP of any kind
    milp_share: float | None = ranged(None, 0, 0.9)  # 0: no windows
    whole_model: bool = True
    recombine: bool = True
    lp_core: bool = True
    window_every: int | None = ranged(None, 1)
    window_starts: int | Callable[..., Any] | None = None
    window_nodes: int | None = ranged(None, 1, 2**31 - 1)
    window_seconds: float | None = ranged(None, 0.01)
    window_form: str | None = None
    window_solver: str | None = None
    window_model: Callable[[Any], object] | None = None

    def __post_init__(self) -> None:
        if isinstance(self.milp_window, str) and self.milp_window == "auto":  # as a file spells None
            object.__setattr__(self, "milp_window", None)
        super().__post_init__()
        if self.select is not None and _is_changed(self, "decay"):
            raise InputError(
                "decay: it is for the presets' own wheel, which `select` replaces; "
                f'leave it out, or write select = "roulette(decay={self.decay:g})"'
            )

    @staticmethod
    def _checked(spec: Any, value: Any) -> Any:
        if value is None or spec.name not in WINDOW_CHECKS:
            return SearchParams._checked(spec, value)
        return WINDOW_CHECKS[spec.name](value)

    @classmethod
    def preset(cls, name: str = "default", /, **changes: Any) -> Self:
        """A preset, with some fields changed: `Params.preset("paper", milp_window=10)`.

        Parameters
        ----------
        name
            "default" or "paper".
        **changes
            New values, by field.

        Returns
        -------
        Params
            The parameters.

        Raises
        ------
        InputError
            For an unknown preset or field, or a value that is out of range.
        """
        name = find("preset", str(name).strip().lower(), PRESETS)
        known = [spec.name for spec in fields(cls)]
        for key in changes:
            if key not in known:
                raise unknown("key", key, [*known, "preset", "version"])
        return cls(**PRESETS[name] | changes)

    @classmethod
    def load(cls, path: files.FilePath, preset: str | None = None) -> Self:
        """Read a TOML file, whose keys change a preset.

        Parameters
        ----------
        path
            The file.
        preset
            The preset to change. By default it is the file's own, or else "default".

        Returns
        -------
        Params
            The parameters.

        Raises
        ------
        InputError
            With the file, the place and the cause.
        """
        return cls._layered([path], preset)

    @classmethod
    def _layered(cls, paths: Sequence[files.FilePath], preset: str | None) -> Self:
        """Each file changes what those before it give."""
        settings: dict[str, Any] = {}
        params = cls.preset(preset or "default")
        name = "default"
        for path in paths:
            with place(path):
                settings |= _read_settings(path)
                name = settings.pop("preset", name)
                params = cls.preset(preset or name, **settings)
        return params

    def save(self, path: files.FilePath) -> None:
        """Write every field, so that the file means the same even if the default preset changes.

        Parameters
        ----------
        path
            A TOML file.

        Raises
        ------
        InputError
            If a field holds a function, which a file cannot.
        """
        if self.functions():
            raise InputError(f"{path}: a TOML file cannot hold the function {name_of(self.functions()[0])}")
        settings = {"version": FORMAT_VERSION, **self.to_dict()}
        settings["milp_window"] = "auto" if self.milp_window is None else self.milp_window
        lines = (f"{key} = {json.dumps(value)}\n" for key, value in settings.items() if value is not None)
        files.write_text(path, "".join(lines))

    def to_dict(self) -> dict[str, Any]:
        """Plain data, with each function replaced by its name."""

        def plain(value: Any) -> Any:
            if callable(value):
                return name_of(value)
            return list(map(plain, value)) if isinstance(value, tuple) else value

        return {spec.name: plain(getattr(self, spec.name)) for spec in fields(self)}

    def functions(self) -> list[Any]:
        """The user's own code among the fields."""
        parts = (self.construction, *self.destroy, *self.repair, *self.local_search)
        rules = (
            self.select,
            self.accept,
            self.stop,
            self.window_members,
            self.window_starts,
            self.window_model,
        )
        return [part for part in parts + rules if callable(part)]


def _starts_rule(rule: Any) -> Any:
    return _function(rule, "solution, member, rng") if callable(rule) else checked_number(rule, True, 1)


def _function(function: Any, arguments: str = "model") -> Any:
    if not callable(function):
        raise InputError(f"must be a Python function of ({arguments}), not {function!r}")
    require_signature(function, arguments)
    return function


def _solver_name(name: Any) -> str:
    if not isinstance(name, str) or not name.strip():
        raise InputError(f"must be the name of a Pyomo solver, not {name!r}")
    return name.strip()


WINDOW_CHECKS: dict[str, Callable[[Any], Any]] = {
    "window_starts": _starts_rule,
    "window_form": lambda form: find("form", str(form), ("exact", "restricted")),
    "window_solver": _solver_name,
    "window_model": _function,
}


def _is_changed(params: Params, name: str) -> bool:
    """Whether it has another value than in any preset."""
    usual = (preset.get(name, getattr(Params, name)) for preset in PRESETS.values())
    return getattr(params, name) not in usual


def unused_settings(params: Params) -> list[str]:
    """A warning for the settings of each part that does not run."""
    of_windows = [name for name in vars(params) if name.startswith("window_")]
    idle = []
    if params.milp_window == 0:
        names = [*of_windows, "milp_share"] if params.milp_share else of_windows
        idle.append((names, "no window runs while milp_window is 0, as in the paper's preset"))
    elif params.milp_share == 0:
        idle.append((of_windows, "no window runs while milp_share is 0"))
    elif params.window_every:
        idle.append((["milp_share"], "window_every fixes when windows run"))
    if params.anneal:
        idle.append((["restart_ratio"], "the search anneals"))
    else:
        idle.append((["hot", "cold", "cycle", "reheat"], "the search does not anneal"))
    if params.adaptive_penalties:
        idle.append((["beta_under", "beta_over", "gamma"], "the penalties adapt"))
    changed = (([name for name in names if _is_changed(params, name)], cause) for names, cause in idle)
    return [f"{', '.join(names)}: no effect, since {cause}" for names, cause in changed if names]


def as_params(params: Any) -> Params:
    """A result keeps its parameters as a dict."""
    if isinstance(params, Params):
        return params
    if not isinstance(params, Mapping):
        advice = "Params.preset takes a preset's name, and Params.load a file"
        raise InputError(f"expected Params, not a {type(params).__name__}; {advice}")
    with place("params"):
        return Params.preset(**params)


def _read_settings(path: files.FilePath) -> dict[str, Any]:
    text = files.read_text(path, limits.CONFIGURATION_BYTES)
    if not text.strip():
        raise InputError("the file is empty")
    if deep := DEEP_KEY.search(text):
        line = text.count("\n", 0, deep.start()) + 1
        raise InputError(f"line {line}: a dotted key is past the limit of {limits.KEY_PARTS} parts")
    try:
        settings = tomllib.loads(text)
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise InputError(f"not valid TOML: {error}") from None
    version = settings.pop("version", FORMAT_VERSION)
    if version not in (1, "1", 2, "2"):
        raise InputError(f"version: this release reads versions 1 and 2, not {version!r}")
    return migrated(settings, int(version))
