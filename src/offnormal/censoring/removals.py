"""Units censored by rank, which have no rows of their own."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from offnormal.arrays import Array


@dataclass(frozen=True, eq=False)
class Removals:
    """`right[j]` units exceed the value in row `right_rows[j]`, and `left[j]` units lie below that
    in row `left_rows[j]`. Rows are listed in order, and are the same for a whole batch."""

    right_rows: Array
    right: Array
    left_rows: Array
    left: Array

    @classmethod
    def stacked(cls, groups: Sequence["Removals"], sizes: Sequence[int]) -> "Removals":
        """Those of several groups laid end to end."""
        if len(groups) == 1:
            return groups[0]
        placed = list(zip(groups, np.cumsum(sizes) - sizes, strict=True))
        return cls(
            np.concatenate([group.right_rows + start for group, start in placed]),
            np.concatenate([group.right for group in groups]),
            np.concatenate([group.left_rows + start for group, start in placed]),
            np.concatenate([group.left for group in groups]),
        )

    @cached_property
    def totals(self) -> tuple[int, int]:
        return int(self.right.sum()), int(self.left.sum())

    def rows(self, rows: slice) -> "Removals":
        """Those at some consecutive rows."""
        ends = rows.start, rows.stop
        right, left = (slice(*at.searchsorted(ends)) for at in (self.right_rows, self.left_rows))
        return Removals(
            self.right_rows[right] - rows.start,
            self.right[right],
            self.left_rows[left] - rows.start,
            self.left[left],
        )
