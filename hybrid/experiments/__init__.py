"""Instances × configurations × seeds, run on Dask, saved one by one, and tabulated."""

from hybrid.experiments.campaign import bench
from hybrid.experiments.tables import Experiment

__all__ = ["Experiment", "bench"]
