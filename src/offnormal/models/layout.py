"""A user's rows, arranged for fitting, and the way back to them.

Groups are put in an order that depends on their values alone. So the same data give the same
simulated limits through every entry point, whatever the order of the rows or the groups' names.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np
import pandas as pd

from offnormal.arrays import ALL, Array
from offnormal.censoring import Plan, Response
from offnormal.censoring.response import EXACT, RIGHT
from offnormal.errors import InputError
from offnormal.estimation.design import Columns, Design, Groups
from offnormal.estimation.model import Model
from offnormal.families import Family


class Coding(NamedTuple):
    """A design in the solvers' coordinates. `to_original` turns them into the user's
    coefficients, and `loadings` is its inverse. `by_row` has each of the user's rows: the number
    of its group, or its column of the design."""

    design: Design
    to_original: Array
    loadings: Array
    by_row: Array

    def apply(self, coordinates: Array) -> Array:
        return coordinates[self.by_row] if self.by_row.ndim == 1 else coordinates @ self.by_row


class Source(NamedTuple):
    """All the user's rows, in their order. With `log`, y is ln(value - origin)."""

    seen: Response
    label: str = "y"
    row_names: pd.Index | None = None
    log: bool = False
    origin: float = 0.0
    covariate: pd.Series | None = None  # for the plots, if the model has only one

    @staticmethod
    def labels_of(values: object, otherwise: str) -> tuple[str, pd.Index | None]:
        """The name and the index of a pandas column."""
        if not isinstance(values, pd.Series | pd.DataFrame):
            return otherwise, None
        name = values.name if isinstance(values, pd.Series) else None
        return otherwise if name is None else str(name), values.index

    def to_fitted_scale(self, values: Array) -> Array:
        with np.errstate(divide="ignore"):
            return np.log(np.maximum(values - self.origin, 0)) if self.log else values

    def to_own_units(self, y: Array) -> Array:
        with np.errstate(over="ignore"):
            return self.origin + np.exp(y) if self.log else y

    def informative(self, floor: float = -np.inf) -> Array | slice:
        """The rows that hold a unit, and say more than that it lies above `floor`."""
        seen = self.seen
        if seen.kinds is None and seen.counts is None:
            return ALL
        kept = np.True_ if seen.counts is None else seen.counts[0] > 0
        if seen.kinds is not None:
            kept = kept & ((seen.kinds[0] != RIGHT) | (seen.y[0] > floor))
        if not kept.any():
            raise InputError("Every row has a count of 0 or says nothing, so there are no data.")
        return ALL if kept.all() else np.flatnonzero(kept)


@dataclass(frozen=True, eq=False)
class Layout:
    """`response` holds the rows that are fitted. `rows` gives their places in the source, unless
    they are all there, sorted within groups."""

    source: Source
    response: Response
    location: Coding
    scale: Coding | None = None
    plans: tuple[Plan, ...] = ()
    rows: Array | None = None

    @classmethod
    def of_columns(cls, source: Source, rows: Array | slice, location: Coding) -> "Layout":
        places = np.arange(source.seen.y.size)[rows]
        return cls(source, source.seen.rows(rows).simplified(), location, rows=places)

    @classmethod
    def of_groups(
        cls,
        source: Source,
        rows: Array | slice,
        cells: Array | None = None,
        plans: Sequence[Plan] = (),
    ) -> "Layout":
        """`cells` numbers the group of each row, and `plans` has any censoring by rank."""
        response, size = source.seen.rows(rows).simplified(), source.seen.y.size
        if cells is None and plans:
            return cls(source, Response(np.sort(response.y)), _lone(size), None, tuple(plans))
        y, plain = response.y[0], response.by_rank and response.counts is None
        members: list[Array | slice] = [ALL]
        if cells is not None:
            by_cell = cells[rows].astype(np.int16).argsort(stable=True)  # short codes sort quickly
            members = list(np.split(by_cell, np.bincount(cells[rows]).cumsum()[:-1]))
        if plain and rows is ALL:
            orders, values = [], [np.sort(y[own]) for own in members]
        else:
            keys = response.sort_keys
            orders = [np.arange(len(y))[own][np.lexsort(keys[:, own])] for own in members]
            values = [y[order] for order in orders]
        plans = plans or [Plan.complete(len(own)) for own in values]
        ranked = _canonical_order(plans, values)
        placed = np.eye(len(ranked))[ranked]
        by_row = np.broadcast_to(0, size) if cells is None else np.argsort(ranked)[cells]
        coding = Coding(Groups([plans[g].m for g in ranked]), placed.T, placed, by_row)
        used = tuple(plans[g] for g in ranked) if plain else ()
        if not orders:
            y = np.concatenate([values[g] for g in ranked])
            return cls(source, Response(y[None]), coding, None, used)
        order = np.concatenate([orders[g] for g in ranked])
        return cls(source, response.rows(order), coding, None, used, np.arange(size)[rows][order])

    def located(self) -> "Layout":
        """With the location known, and so no coefficients."""
        nothing, size = np.empty((0, 0)), self.source.seen.y.size
        design = Columns.empty(self.response.y.size)
        return replace(self, location=Coding(design, nothing, nothing, np.empty((0, size))))

    def with_scale(self, scale: Coding) -> "Layout":
        """Rows stay exchangeable within groups only if each group has one scale."""
        return replace(self, scale=scale, plans=self.plans * isinstance(scale.design, Groups))

    def model(self, family: Family) -> Model:
        return Model(family, self.location.design, self.scale and self.scale.design, self.plans)

    @cached_property
    def order(self) -> Array:
        """The place in the source of each row that is fitted."""
        if self.rows is not None:
            return self.rows
        y, by_row = self.source.seen.y[0], self.location.by_row
        return np.lexsort((y, by_row)) if by_row.ndim == 1 else y.argsort(stable=True)

    @property
    def units(self) -> int:
        censored_by_rank = sum(plan.n - plan.m for plan in self.plans)
        return sum(self.source.seen.tally) + censored_by_rank

    @property
    def log_jacobian(self) -> float:
        """What turns the log-likelihood of ln y into that of y."""
        if not self.source.log:
            return 0.0
        return -float((self.response.y * self.response.units_by_row(EXACT)).sum())

    @property
    def is_positive(self) -> bool:
        """Whether the rows could have been fitted on the log scale, but were not."""
        seen = self.response
        return not self.source.log and seen.y.min() >= 0 and seen.upper.min() > 0


@lru_cache(maxsize=16)
def _lone(size: int) -> Coding:
    """Of a single sample. A short fit is nearly all overhead, of which this would be a tenth."""
    return Coding(Groups([size]), np.eye(1), np.eye(1), np.broadcast_to(0, size))


def _canonical_order(plans: Sequence[Plan], values: list[Array]) -> list[int]:
    keys = [
        (plan.m, plan.n, plan.left, own[len(own) // 2], own[0], own[-1])
        for plan, own in zip(plans, values, strict=True)
    ]
    return sorted(range(len(keys)), key=keys.__getitem__)
