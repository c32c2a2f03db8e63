"""A user's function as plain data, which changes whenever its behaviour could."""

import dis
import hashlib
import os
import pickle
import site
import sys
import sysconfig
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import fields
from functools import cached_property, partial
from types import CellType, CodeType, FunctionType, MappingProxyType, ModuleType
from typing import Any

import numpy as np

from maintenance.model import Instance

OUR_PACKAGES = ("maintenance", "alns", "milp", "hybrid")
LIBRARY_FOLDERS = (sysconfig.get_path("stdlib"), site.getusersitepackages(), *site.getsitepackages())
# By these a function reads what its code does not hold.
OUTSIDE_READS = frozenset(
    [
        *("open", "eval", "exec", "globals", "environ", "getenv", "import_module", "__import__"),
        *("load", "loadtxt", "genfromtxt", "read", "read_text", "read_bytes", "read_csv", "read_excel"),
    ]
)
CLASS_MACHINERY = ("_abc_impl", "__dict__", "__weakref__", "__doc__", "__firstlineno__", "__slotnames__")


class CodeReader:
    """Follows the user's code to its helpers, constants and data. It does not go into libraries."""

    def __init__(self) -> None:
        self.blind_spots: set[str] = set()  # what could change without a trace in the description
        self._seen: dict[int, tuple[int, Any]] = {}  # by id; the object is kept, so that its id stays its own
        self._names: frozenset[str] = frozenset()  # that the function being read mentions

    def describe(self, part: Any) -> Any:
        if part is None or type(part) in (bool, int, float, complex, str, bytes):
            return repr(part)
        if type(part) is tuple:
            return list(map(self.describe, part))
        if isinstance(part, np.ndarray | np.generic) and not part.dtype.hasobject:
            return str(part.dtype), part.shape, hashlib.sha256(part.tobytes()).hexdigest()
        if isinstance(part, set | frozenset):
            return {"set": [self.describe(member) for member in sorted(part, key=repr)]}
        if isinstance(part, ModuleType):
            return self._module(part)
        if id(part) in self._seen:
            return {"as number": self._seen[id(part)][0]}
        self._seen[id(part)] = len(self._seen), part
        try:
            return self._compound(part)
        except (TypeError, ValueError, AttributeError, RuntimeError, pickle.PickleError):
            self.blind_spots.add(f"the {type(part).__name__} that it holds")
            return type(part).__name__

    def _compound(self, part: Any) -> Any:
        if type(part) is list:
            return list(map(self.describe, part))
        if type(part) in (dict, MappingProxyType):
            return {"items": self.describe(tuple(part.items()))}
        if isinstance(part, CodeType):
            return part.co_code.hex(), part.co_names, part.co_varnames, self.describe(part.co_consts)
        if isinstance(part, FunctionType):
            return self._function(part)
        if isinstance(part, type):
            return self._class(part)
        if isinstance(part, Instance):  # without what it has cached
            return self.describe(tuple(getattr(part, spec.name) for spec in fields(part)))
        if isinstance(part, property | cached_property):
            return self.describe(part.fget if isinstance(part, property) else part.func)
        if hasattr(part, "__wrapped__") and _is_library(type(part).__module__) and type(part) is not partial:
            # By numba, a cache or `staticmethod`.
            return self.describe(part.__wrapped__)
        if isinstance(part, os.PathLike):
            self.blind_spots.add(f"what is at {part}")
        return self._as_pickled(part)

    def _as_pickled(self, part: Any) -> Any:
        recipe = part.__reduce_ex__(4)
        if isinstance(recipe, str):
            return recipe
        return [self.describe(tuple(each) if isinstance(each, Iterator) else each) for each in recipe]

    def _function(self, function: FunctionType) -> Any:
        held = tuple(_contents(function.__closure__ or ()))
        if _is_library(function.__globals__.get("__name__")):
            return function.__module__, self.describe((function.__code__, held))
        codes = list(_with_nested(function.__code__))
        names = frozenset(name for code in codes for name in code.co_names)
        self.blind_spots.update(f"what {function.__name__} gets by {name}" for name in names & OUTSIDE_READS)
        self.blind_spots.update(
            f"the module {name}, which {function.__name__} imports"
            for name in _operands(codes, "IMPORT_NAME")
            if not _is_library(name)
        )
        used = sorted(_operands(codes, "LOAD_GLOBAL", "LOAD_NAME") & function.__globals__.keys())
        defaults = function.__defaults__, function.__kwdefaults__
        referred = tuple((name, function.__globals__[name]) for name in used)
        outer_names = self._names
        self._names = names
        description = self.describe((function.__code__, held, defaults, vars(function), referred))
        self._names = outer_names
        return description

    def _class(self, kind: type) -> Any:
        if _is_library(kind.__module__):
            return kind.__module__, kind.__qualname__
        members = tuple(
            (name, value)
            for name, value in vars(kind).items()
            if name not in CLASS_MACHINERY and (isinstance(value, FunctionType) or not name.startswith("__"))
        )
        return kind.__qualname__, self.describe((kind.__bases__, members))

    def _module(self, module: ModuleType) -> Any:
        """Of the user's own, the members that the function mentions. If it mentions none, any may count."""
        if _is_library(module.__name__):
            return module.__name__
        mentioned = self._names & vars(module).keys()
        if not mentioned:
            self.blind_spots.add(f"the module {module.__name__}")
        outer_names = self._names
        self._names = self._names - {module.__name__.rpartition(".")[2]}
        description = self.describe(tuple((name, vars(module)[name]) for name in sorted(mentioned)))
        self._names = outer_names
        return module.__name__, description


def _is_library(module: str | None) -> bool:
    package = (module or "").partition(".")[0]
    path = getattr(sys.modules.get(package), "__file__", None)
    if package == "__main__":  # a notebook's has no file, or the kernel's
        return False
    if path is None:
        return package in sys.stdlib_module_names
    return package in OUR_PACKAGES or path.startswith(LIBRARY_FOLDERS)


def _with_nested(code: CodeType) -> Iterator[CodeType]:
    """Comprehensions, lambdas and inner functions have code of their own."""
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _with_nested(constant)


def _operands(codes: list[CodeType], *operations: str) -> set[str]:
    return {step.argval for code in codes for step in dis.get_instructions(code) if step.opname in operations}


def _contents(cells: tuple[CellType, ...]) -> Iterator[Any]:
    for cell in cells:
        with suppress(ValueError):  # it is not assigned yet
            yield cell.cell_contents
