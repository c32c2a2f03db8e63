"""A digest of a user's function with all that it refers to, by way of its pickle."""

import dis
import hashlib
import io
import pickle
import site
import sys
import sysconfig
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from types import CodeType, FunctionType
from typing import Any

import cloudpickle

OUR_PACKAGES = ("maintenance", "alns", "milp", "hybrid")
LIBRARY_FOLDERS = (sysconfig.get_path("stdlib"), site.getusersitepackages(), *site.getsitepackages())
# By these a function reads what its pickle does not hold.
OUTSIDE_READS = {"open", "eval", "exec", "globals", "environ", "getenv", "import_module", "__import__"}
OUTSIDE_READS |= {
    "load",
    "loadtxt",
    "genfromtxt",
    "read",
    "read_text",
    "read_bytes",
    "read_csv",
    "read_excel",
}


class CodeDigest(cloudpickle.Pickler):
    """Its pickles are never loaded. They leave out what differs from one session to the next."""

    def __init__(self, function: Any) -> None:
        content = io.BytesIO()
        super().__init__(content)
        self.blind_spots: set[str] = set()  # what could change without a trace in the digest
        try:
            with _own_modules_by_value():
                self.dump(function)
        except (TypeError, pickle.PickleError):  # such as of a lock; then no stored run can be trusted
            content.write(uuid.uuid4().bytes)
        self.text = hashlib.sha256(content.getvalue()).hexdigest()

    def reducer_override(self, part: Any) -> Any:
        if isinstance(part, CodeType):  # without its file, which a notebook names after its process
            self._note_blind_spots(part)
            return tuple, ((part.co_code, part.co_names, part.co_varnames, part.co_consts),)
        is_a_wrapper = "__wrapped__" in getattr(part, "__dict__", ()) and not isinstance(part, FunctionType)
        if is_a_wrapper and _is_library(type(part).__module__):  # numba's, or a cache, which has only a name
            return tuple, ((part.__wrapped__,),)
        recipe = super().reducer_override(part)
        if isinstance(part, type) and recipe is not NotImplemented:  # without a class's random number
            return tuple, ((part.__qualname__, part.__bases__),), *recipe[2:]
        return recipe

    def _note_blind_spots(self, code: CodeType) -> None:
        self.blind_spots.update(
            f"what {code.co_name} gets by {name}" for name in OUTSIDE_READS & {*code.co_names}
        )
        for step in dis.get_instructions(code):
            if step.opname == "IMPORT_NAME" and not _is_library(step.argval):
                self.blind_spots.add(f"the module {step.argval}, which {code.co_name} imports")


@contextmanager
def _own_modules_by_value() -> Iterator[None]:
    """Else a pickle has only the name of what they hold."""
    registered = {*cloudpickle.list_registry_pickle_by_value(), "__main__"}
    own = [
        module
        for name, module in list(sys.modules.items())
        if getattr(module, "__name__", None) == name and name not in registered and not _is_library(name)
    ]
    for module in own:
        cloudpickle.register_pickle_by_value(module)
    try:
        yield
    finally:
        for module in own:
            cloudpickle.unregister_pickle_by_value(module)


def _is_library(module: str) -> bool:
    package = module.partition(".")[0]
    path = getattr(sys.modules.get(package), "__file__", None)
    if package == "__main__":  # a notebook's has no file, or the kernel's
        return False
    if path is None:
        return package in sys.stdlib_module_names
    return package in OUR_PACKAGES or path.startswith(LIBRARY_FOLDERS)
