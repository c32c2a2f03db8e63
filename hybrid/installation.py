"""Our sister packages have common names, which another module may have taken."""

from functools import cache
from importlib.util import find_spec
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]


class NameClashError(ImportError):
    pass


@cache
def require_own_packages() -> None:
    for name in ("maintenance", "alns", "milp"):
        spec = find_spec(name)
        if spec and spec.origin and Path(spec.origin).resolve() != ROOT / name / "__init__.py":
            raise NameClashError(
                f"{spec.origin} hides this toolkit's package {name!r}; rename or uninstall it"
            )
    if (ROOT / "alns" / "ALNS.py").exists():
        raise NameClashError(
            f"{ROOT / 'alns'} is mixed with PyPI's alns, a package of the same name; "
            "install this toolkit in an environment of its own"
        )
