"""What was seen of each y: a value, a bound or an interval; for how many units; since when."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from offnormal.arrays import ALL, Array
from offnormal.censoring.removals import Removals

EXACT, RIGHT, LEFT, INTERVAL = range(4)


@dataclass(frozen=True, eq=False)
class Response:
    """A batch of samples. Every array is (samples, rows), and None stands for the plain case.

    By its entry of `kinds`, a row's true value equals y, exceeds it, is at most y, or lies in
    (y, y + width]. It stands for `counts` units, seen only because they outlasted y + lead.
    Widths and leads are differences, so they keep their digits when y is shifted.
    """

    y: Array
    kinds: Array | None = None
    width: Array | None = None
    counts: Array | None = None
    lead: Array | None = None  # -inf for no late entry
    removals: Removals | None = None

    @classmethod
    def between(
        cls, lower: Array, upper: Array, counts: Array | None = None, entry: Array | None = None
    ) -> "Response":
        """From the ends of each row's interval, which are equal or infinite as need be."""
        if entry is not None:
            lower = np.maximum(lower, entry)
        kinds = np.full(lower.shape, INTERVAL, dtype=np.int8)
        kinds[lower == upper], kinds[lower == -np.inf], kinds[upper == np.inf] = EXACT, LEFT, RIGHT
        y, closed = np.where(kinds == LEFT, upper, lower), kinds == INTERVAL
        with np.errstate(invalid="ignore"):
            return cls(
                y,
                kinds if kinds.any() else None,
                np.where(closed, upper - lower, 0) if closed.any() else None,
                None if counts is None else np.broadcast_to(counts, y.shape),
                None if entry is None or (entry == -np.inf).all() else entry - y,
            )

    @property
    def by_rank(self) -> bool:
        """Whether any censoring goes by rank alone, so that it ignores location and scale."""
        return self.kinds is None and self.lead is None

    @property
    def is_complete(self) -> bool:
        return self.by_rank and self.removals is None

    @property
    def lower(self) -> Array:
        return self.y if self.kinds is None else np.where(self.kinds == LEFT, -np.inf, self.y)

    @property
    def upper(self) -> Array:
        upper = self.y if self.width is None else self.y + self.width
        return upper if self.kinds is None else np.where(self.kinds == RIGHT, np.inf, upper)

    @property
    def entry(self) -> Array:
        return np.full(self.y.shape, -np.inf) if self.lead is None else self.y + self.lead

    @cached_property
    def places(self) -> list[Array]:
        """The flat positions of the right-, left- and interval-censored rows."""
        return [np.flatnonzero(self.kinds == kind) for kind in (RIGHT, LEFT, INTERVAL)]

    def units_by_row(self, kind: int) -> Array | int:
        """The units of one kind that each row stands for, removals apart."""
        chosen = int(kind == EXACT) if self.kinds is None else self.kinds == kind
        return chosen * (1 if self.counts is None else self.counts)

    @cached_property
    def observed(self) -> Array | int:
        """The units of each sample whose values are known."""
        each = self.units_by_row(EXACT)
        return self.y.shape[-1] if isinstance(each, int) else each.sum(-1)

    @cached_property
    def tally(self) -> list[int]:
        """The first sample's units of each kind."""
        if self.kinds is None:
            tally = [
                self.y.shape[-1] if self.counts is None else int(self.counts[0].sum()),
                0,
                0,
                0,
            ]
        else:
            counts = None if self.counts is None else self.counts[0]
            tally = np.bincount(self.kinds[0], counts, 4).astype(int).tolist()
        if self.removals is not None:
            tally[RIGHT] += self.removals.totals[0]
            tally[LEFT] += self.removals.totals[1]
        return tally

    @property
    def failures(self) -> int:
        """The first sample's units, less those beyond its commoner kind of open bound.

        This, more than the number of units, says how large a censored sample is.
        """
        exact, right, left, interval = self.tally
        return exact + interval + (0 if self.by_rank else min(right, left))

    @property
    def beyond_ranks(self) -> list[str]:
        """In words, what it holds that a sorted sample with a plan could not."""
        _, right, left, interval = self.tally
        held = {
            "interval-censored rows": interval,
            "left-censored rows": self.kinds is not None and left,
            "a mask of censored rows": self.kinds is not None and right,
            "late entry": self.lead is not None,
            "counts": self.counts is not None,
        }
        return [words for words, present in held.items() if present]

    @property
    def sort_keys(self) -> Array:
        """For `lexsort`: the first sample's y, with all else that can tell its rows apart."""
        parts = self.counts, self.lead, self.width, self.kinds, self.y
        return np.array([part[0] for part in parts if part is not None])

    def unrolled(self) -> tuple["Response", Array]:
        """With counts, and a censored row after the others for each removal; and the row from
        which each comes."""
        rows, lost = np.arange(self.y.shape[-1]), self.removals
        whole = replace(self, counts=np.ones(self.y.shape)) if self.counts is None else self
        if lost is None:
            return whole, rows
        kinds = np.repeat([EXACT, RIGHT, LEFT], [len(rows), len(lost.right), len(lost.left)])
        counts = np.r_[np.ones(len(rows)), lost.right, lost.left]
        rows = np.r_[rows, lost.right_rows, lost.left_rows]
        y, kinds, counts = np.broadcast_arrays(self.y[:, rows], kinds, counts)
        return Response(y, kinds, None, counts), rows

    def take(self, samples: Array | slice) -> "Response":
        """Some samples of the batch."""
        if isinstance(samples, slice) and samples.indices(len(self.y)) == (0, len(self.y), 1):
            return self
        return self.mapped(lambda values: values[samples], self.removals)

    def rows(self, rows: Array | slice) -> "Response":
        """Some rows, which must be consecutive if there are removals."""
        if rows is ALL:
            return self
        removals = self.removals and self.removals.rows(rows)  # type: ignore[arg-type]
        return self.mapped(lambda values: values[:, rows], removals)

    def mapped(
        self, change: Callable[[Array], Array], removals: Removals | None = None
    ) -> "Response":
        kinds, width, counts, lead = (
            None if part is None else change(part)
            for part in (self.kinds, self.width, self.counts, self.lead)
        )
        return Response(change(self.y), kinds, width, counts, lead, removals)

    def simplified(self) -> "Response":
        """Without the parts that no longer say anything."""
        if self.by_rank and self.counts is None:
            return self
        plain = (self.kinds, EXACT), (self.width, 0), (self.counts, 1), (self.lead, -np.inf)
        kinds, width, counts, lead = (
            None if part is None or (part == usual).all() else part for part, usual in plain
        )
        return Response(self.y, kinds, width, counts, lead, self.removals)

    def with_values(self, y: Array, unit: Array | None = None) -> "Response":
        """The same rows moved to `y`, and then measured in `unit`."""
        if unit is None:
            return Response(y, self.kinds, self.width, self.counts, self.lead, self.removals)
        width, lead = (None if part is None else part / unit for part in (self.width, self.lead))
        return Response(y / unit, self.kinds, width, self.counts, lead, self.removals)
