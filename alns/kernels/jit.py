"""How kernels are compiled and cached.

numba's own cache misses an edit to a callee in another file. So the cache folder is named after a
digest of every file in this package and of the CPU, and is the first writable one of several candidates.
"""

import hashlib
import os
import sys
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeVar, cast

import numba

from maintenance.errors import InputError
from maintenance.storage import files

if numba.config.DISABLE_JIT:
    raise InputError("NUMBA_DISABLE_JIT is set, but the search exists only as compiled code; unset it")

Function = TypeVar("Function", bound=Callable[..., Any])

PACKAGE = Path(__file__).parent


def _digest() -> str:
    target = numba.core.registry.cpu_target.target_context.codegen().magic_tuple()  # with the CPU's features
    settings = numba.__version__, sys.version, target, numba.config.OPT, numba.config.BOUNDSCHECK, PACKAGE
    digest = hashlib.sha256(repr(settings).encode())
    for source in sorted(PACKAGE.glob("*.py")):
        digest.update(source.read_bytes())
    return digest.hexdigest()[:16]


def _cache_folder() -> Path | None:
    user_cache = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
    roots = [numba.config.CACHE_DIR, PACKAGE / "__pycache__", Path(user_cache) / "hybrid-maintenance"]
    name = f"kernels-{_digest()}"
    for root in filter(None, roots):
        folder = Path(root) / name
        with suppress(OSError):
            folder.mkdir(parents=True, exist_ok=True)
            files.require_writable_beside(folder / "kernel")
            return folder
    return None


CACHE = _cache_folder()
KERNELS: list[Any] = []

# Kernels allocate nothing, so numba's reference counting (_nrt) can go. On every array access
# it would cost more than the arithmetic.
OPTIONS = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}


def kernel(function: Function) -> Function:
    """Compile a function that Python calls. It is cached on disk, and runs without the GIL."""
    usual, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(CACHE)
    try:
        dispatcher = numba.njit(cache=CACHE is not None, nogil=True, **OPTIONS)(function)
    finally:
        numba.config.CACHE_DIR = usual
    cache = dispatcher._cache
    load, save = cache.load_overload, cache.save_overload

    def load_if_whole(*args: Any) -> Any:
        try:
            return load(*args)
        except Exception:  # unpickling a damaged file can raise anything
            with suppress(OSError):
                cache.flush()
            return None

    def save_if_possible(*args: Any) -> None:
        with suppress(OSError):  # a full disk should cost the next run its time, not this run its result
            save(*args)

    cache.load_overload, cache.save_overload = load_if_whole, save_if_possible
    KERNELS.append(dispatcher)
    return cast(Function, dispatcher)


def routine(function: Function) -> Function:
    """Compile a function that only compiled code calls."""
    return _internal(function, forceinline=False)


def inline(function: Function) -> Function:
    """As `routine`, and merged into its callers: for the hot path."""
    return _internal(function, forceinline=True)


def _internal(function: Function, forceinline: bool) -> Function:
    dispatcher = numba.njit(no_cpython_wrapper=True, forceinline=forceinline, **OPTIONS)(function)
    get_call_template = dispatcher.get_call_template

    def with_wide_integers(args: Any, keywords: Any) -> Any:
        # Else numba compiles the function anew for each width of integer, and for each constant.
        plain = map(numba.types.unliteral, args)
        wide = [numba.int64 if isinstance(arg, numba.types.Integer) else arg for arg in plain]
        return get_call_template(tuple(wide), keywords)

    dispatcher.get_call_template = with_wide_integers
    return cast(Function, dispatcher)
