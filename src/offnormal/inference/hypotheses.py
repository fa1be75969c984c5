"""The result of a test, and p-values from simulated null laws."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from offnormal.arrays import Array, Seed
from offnormal.errors import InputError

ALTERNATIVES = ("two-sided", "greater", "less")
AT_FLOOR = ", none as extreme"


class Question(NamedTuple):
    """The arguments of `test`."""

    name: str
    null: float | Sequence[float]
    alternative: str
    rng: Seed
    method: str
    draws: int | None

    @property
    def is_plain(self) -> bool:
        return self.method == "auto" and self.draws is None

    def refuse_choices(self) -> None:
        if not self.is_plain:
            raise InputError(
                f"The test {self.name} has one form only. Leave out `method` and `draws`."
            )


@dataclass(frozen=True)
class TestResult:
    """A test's `statistic` and `pvalue`, with its `hypothesis` and its `reference` law in words."""

    __test__ = False  # not a class of unit tests, despite its name

    statistic: float
    pvalue: float
    hypothesis: str
    reference: str


def tail_pvalue(below: Array | float, above: Array | float, alternative: str) -> Array:
    """The p-value, from the null probabilities of a statistic at most and at least as large."""
    if alternative == "two-sided":
        return np.minimum(1, 2 * np.minimum(below, above))
    return np.asarray(above if alternative == "greater" else below)


def simulated_pvalue(statistic: Array | float, null: Array, alternative: str) -> Array:
    """That of a Monte Carlo test (Dwass 1957; Barnard 1963). Counting the statistic among the
    `null` draws makes its size exact."""
    ordered = np.sort(null)
    at_most = np.searchsorted(ordered, statistic, "right")
    at_least = len(null) - np.searchsorted(ordered, statistic, "left")
    pvalue = tail_pvalue(
        (1 + at_most) / (1 + len(null)), (1 + at_least) / (1 + len(null)), alternative
    )
    return np.where(np.isnan(statistic), np.nan, pvalue)


def floor_remark(pvalue: Array | float, draws: int, tails: int = 1) -> str:
    """What to add to the reference of a Monte Carlo p-value that could not have been smaller."""
    return AT_FLOOR if pvalue * (draws + 1) < tails + 0.5 else ""
