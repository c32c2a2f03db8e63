"""Optional parts, imported when used."""

from importlib import import_module
from typing import Any


class MissingExtraError(ImportError):
    pass


def require(module: str, extra: str) -> Any:
    try:
        return import_module(module)
    except ImportError as error:
        raise MissingExtraError(
            f"this needs {module.partition('.')[0]}, which is in the {extra!r} extra. "
            f'In a clone of the project, run: pip install ".[{extra}]"'
        ) from error
