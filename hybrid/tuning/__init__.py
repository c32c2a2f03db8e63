"""Tuning with Optuna, as the paper did with irace."""

from hybrid.tuning.tuner import tune

__all__ = ["tune"]
