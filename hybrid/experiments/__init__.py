"""Instances × configurations × seeds, run on Dask and tabulated; and tuning with Optuna."""

from hybrid.experiments.campaign import bench
from hybrid.experiments.tables import Experiment

__all__ = ["Experiment", "bench"]
