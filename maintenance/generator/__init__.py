"""Synthetic instances in the challenge's format.

Bounds and exclusions are laid around a hidden schedule, so every instance is feasible. RandomState's
stream is frozen, so a shape and a seed always give the same instance.
"""

import tempfile
from dataclasses import replace
from pathlib import Path
from typing import Any

from maintenance.errors import InputError, unknown
from maintenance.generator import long_jobs, short_jobs
from maintenance.generator.shapes import SHAPES, FinalShape, Shape
from maintenance.instance_files import read
from maintenance.model import Instance
from maintenance.storage import files

__all__ = ["SHAPES", "Shape", "generate", "write_synthetic"]


def generate(shape: str | Shape = "example", seed: int = 1, **sizes: Any) -> Instance:
    """Make a synthetic instance. The same arguments give the same one.

    Parameters
    ----------
    shape
        The name of a family of instances, such as "tiny" or "c_small".
    seed
        The random seed.
    **sizes
        They override the shape's fields: `generate("tiny", periods=5)`.

    Returns
    -------
    Instance
        The instance.

    Raises
    ------
    InputError
        For an unknown shape, or a size that is out of range.
    """
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / f"synthetic-{shape if isinstance(shape, str) else 'custom'}-{seed}.json"
        write_synthetic(path, shape, seed, **sizes)
        return read(path)


def write_synthetic(
    path: files.FilePath, shape: str | Shape = "example", seed: int = 1, **sizes: Any
) -> None:
    """Write the instance that `generate` would make, one intervention at a time.

    Parameters
    ----------
    path
        A JSON file.
    shape
        The name of a family of instances.
    seed
        The random seed.
    **sizes
        They override the shape's fields.

    Raises
    ------
    InputError
        For an unknown shape, or a size that is out of range.
    """
    if isinstance(shape, str):
        if shape not in SHAPES:
            raise unknown("shape", shape, SHAPES)
        shape = SHAPES[shape]
    if not 0 <= seed < 2**32:
        raise InputError(f"the seed must be between 0 and {2**32 - 1}, not {seed}")
    shape = replace(shape, **sizes)
    with files.replacing(path) as out:
        if isinstance(shape, FinalShape):
            long_jobs.write_instance(out, shape, seed)
        else:
            short_jobs.write_instance(out, shape, seed)
