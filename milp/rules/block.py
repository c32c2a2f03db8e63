"""What a rule's rows must tell their readers."""

from abc import ABC, abstractmethod
from functools import cached_property
from typing import Any, ClassVar

import numpy as np

from maintenance.model import Flags, Floats, Instance, Ints
from maintenance.model.evaluation import Penalties
from milp.rules.columns import Columns

Label = tuple[Any, ...]
ALL = slice(None)


class RowBlock(ABC):
    """The rows `lower <= coefficients @ shares <= upper`, where `shares` has a value for each column.

    The bounds are net of the fixed interventions. With `may_merge`, one stronger row may stand for several,
    which then have no penalties of their own.
    """

    name: ClassVar[str]  # of its component in the Pyomo model
    is_within_a_period: ClassVar[bool] = False  # whether each row is; the decomposition keeps those itself
    # In the reweighting, a price moves by this many cost units times the share by which its row is broken.
    price_step: float
    most_gap = 1.0  # that share is cut off here

    upper: Floats  # [row]
    lower: Floats | float = -np.inf
    margin: Floats | float = 0.0  # by which the evaluator might let a bound be passed
    usual: Floats | float = 1.0  # coefficient of the row
    largest: Floats | float = 1.0  # likewise

    def __init__(self, columns: Columns, may_merge: bool) -> None:
        self.columns = columns
        self.instance = columns.instance

    def __len__(self) -> int:
        return len(self.upper)

    @staticmethod
    @abstractmethod
    def applies(instance: Instance) -> bool:
        """Whether the instance has such a rule at all."""

    @staticmethod
    def broken_beside(instance: Instance, fixed: Ints, penalties: Penalties) -> tuple[Floats | float, float]:
        """What gets no row: [intervention, start] its penalty beside the fixed; and theirs."""
        return 0.0, 0.0

    @abstractmethod
    def levels(self, shares: Floats) -> Floats:
        """[row] coefficients @ shares."""

    @abstractmethod
    def charges(self, prices: Floats) -> Floats:
        """[column] prices @ coefficients."""

    @abstractmethod
    def coefficients(self, rows: Ints, among: Ints | slice = ALL) -> Any:
        """CSR [row, column]."""

    @abstractmethod
    def variances(self, shares: Floats) -> Floats:
        """[row] Roughly, of its level if the shares were odds."""

    @abstractmethod
    def labels(self, rows: Ints) -> list[Label]:
        """In the user's names, and with periods from 1."""

    @abstractmethod
    def penalties(self, penalties: Penalties) -> tuple[Floats | None, Floats]:
        """[row] For a unit under `lower`, and over `upper`."""

    @property
    def candidates(self) -> Ints:
        """The rows that a schedule might break."""
        return np.arange(len(self))

    def is_telling(self, levels: Floats) -> Flags:
        """[row] Where the LP should add it, if it is broken at these levels."""
        return np.ones(len(self), dtype=bool)


class ItemRows(RowBlock):
    """Rows that give a coefficient to each of some items, which the columns take. Most rules are such."""

    by_item: Any  # CSR [row, item]
    taken: Any  # CSR [column, item]

    def levels(self, shares: Floats) -> Floats:
        return self.by_item @ (shares @ self.taken)

    def charges(self, prices: Floats) -> Floats:
        return self.taken @ (prices @ self.by_item)

    def coefficients(self, rows: Ints, among: Ints | slice = ALL) -> Any:
        return self.by_item[rows] @ (self.taken if among is ALL else self.taken[among]).T

    def variances(self, shares: Floats) -> Floats:
        odds = shares @ self.taken
        return self._squares @ (odds * (1 - odds).clip(0))

    @cached_property
    def _squares(self) -> Any:
        return self.by_item.power(2)
