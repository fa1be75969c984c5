"""A fit's rows as its plots need them: as bounds on z, and with no family assumed."""

from typing import NamedTuple

import numpy as np
from scipy.special import betaincinv, expit

from offnormal.arrays import Array
from offnormal.families import Family
from offnormal.inference.fitted import Fitted
from offnormal.inference.nonparametric import Steps, estimate_steps
from offnormal.report.diagnostics import thinned

_FINEST = 400  # distinct bounds, to which those of a long sample with intervals are rounded
_FEWEST_ENTERED = 10
_MOST_LABELLED = 3


class Bounds(NamedTuple):
    """So many `counts` of units have z in (lower, upper], at the `row` of the fitted response.

    Units censored by rank come after the rows, each with the row at which it left.
    """

    lower: Array
    upper: Array
    entry: Array
    counts: Array
    row: Array

    @classmethod
    def of(cls, fitted: Fitted) -> "Bounds":
        z, rows = fitted.model.standardised(fitted.response, fitted.estimate[None])
        assert z.counts is not None
        return cls(z.lower[0], z.upper[0], z.entry[0], z.counts[0], rows)

    @property
    def value(self) -> Array:
        """The lower end, unless that is open."""
        return np.where(self.lower > -np.inf, self.lower, self.upper)

    def take(self, which: Array | slice) -> "Bounds":
        return Bounds(*(part[which] for part in self))

    def extreme(self, family: Family) -> Array:
        """The few rows that lie furthest into a 2.5% tail, wherever in their bounds they are."""
        entered = family.logsf(self.entry) if (self.entry > -np.inf).any() else 0
        above, beyond = (np.exp(family.logsf(z) - entered) for z in (self.lower, self.upper))
        tail = np.minimum(above, np.where(entered, 1 - beyond, family.cdf(self.upper)))
        found = np.flatnonzero(tail < 0.025)
        return found[np.lexsort((-np.abs(self.value[found]), tail[found]))[:_MOST_LABELLED]]

    def steps(self) -> tuple[Steps, float]:
        """Turnbull's estimate for the units that outlast some z, and that z."""
        lower, upper, entry = self.lower, self.upper, self.entry
        spans = (lower < upper) & (upper < np.inf)
        if spans.any():
            lower, upper, entry = _rounded(np.array([lower, upper, entry]))
            # Keep neighbouring intervals apart despite round-off, and "<20" below a value of 20.
            upper = upper.copy()
            upper[spans] -= 1e-9 * np.minimum(upper[spans] - lower[spans], 1)
        steps = estimate_steps(lower, upper, self.counts, entry)
        start = self._start(steps.upper[np.isinf(steps.rise)])
        return steps.after(start), start

    def _start(self, extinctions: Array) -> float:
        """With late entry, the first failures may be among so few units as to ruin the estimate.

        So begin when several have entered, in the longest run during which some are at risk.
        """
        if not (self.entry > -np.inf).any():
            return -np.inf
        runs = extinctions.searchsorted(self.entry, "right")
        own = np.flatnonzero(runs == np.bincount(runs, self.counts).argmax())
        own = own[self.entry[own].argsort()]
        entered = self.counts[own].cumsum()
        return float(self.entry[own[entered.searchsorted(min(_FEWEST_ENTERED, entered[-1] / 5))]])


class Positions(NamedTuple):
    """Values of z, the quantiles of the law at their plotting positions, and the limits between
    which each falls in about 95% of samples."""

    z: Array
    nodes: Array
    low: Array
    high: Array

    @classmethod
    def of_ranks(
        cls, family: Family, z: Array, a: Array, b: Array, alive: float = 1
    ) -> "Positions":
        """F(z) has a beta law with shapes a and b, among the share `alive` that outlast entry."""
        keep = thinned(len(z))
        a, b = a[keep], b[keep]
        above = b / (a + b), betaincinv(b, a, 0.975), betaincinv(b, a, 0.025)
        return cls(z[keep], *(family.isf(alive * share) for share in above))

    @classmethod
    def of_bounds(cls, family: Family, bounds: Bounds) -> "Positions":
        """Each step is given a rank in a complete sample that would be as precise there.

        Tied values share their middle rank, and an interval is drawn at its upper end.
        """
        steps, start = bounds.steps()
        after, point = steps.survival, steps.lower == steps.upper
        before = np.r_[1, after][:-1]
        with np.errstate(all="ignore"):
            size = np.where(after > 0, (1 - after) / (after * steps.variance), 0)
        size = np.where(after > 0, size, np.r_[bounds.counts.sum(), size][:-1])
        above, keep = np.where(point, (before + after) / 2, after), (before > 0) & (size > 0)
        keep &= above > 0
        a, b = (size[keep] * share[keep] + 0.5 for share in (1 - above, above))
        return cls.of_ranks(family, steps.upper[keep], a, b, float(family.sf(start)))

    @classmethod
    def of(cls, fitted: Fitted, bounds: Bounds) -> "Positions":
        """Of all the residuals together."""
        plans, seen = fitted.model.plans, fitted.response
        if len(plans) == 1:
            return cls.of_ranks(fitted.family, fitted.residuals, *plans[0].beta_shapes)
        if seen.is_complete and seen.counts is None:
            ranks = np.arange(1.0, seen.y.size + 1)
            return cls.of_ranks(fitted.family, np.sort(fitted.residuals), ranks, ranks[::-1])
        return cls.of_bounds(fitted.family, bounds)


def _rounded(ends: Array) -> Array:
    """To the nearest of a few hundred of them, chosen to keep the detail of the tails."""
    finite = np.isfinite(ends)
    values = np.unique(ends[finite])
    if len(values) <= _FINEST:
        return ends
    reach = np.log(len(values)) + 1
    shares = np.r_[expit(np.linspace(-reach, reach, _FINEST // 2)), np.linspace(0, 1, _FINEST // 2)]
    grid = np.unique(values[np.round(shares * (len(values) - 1)).astype(int)])
    ends[finite] = grid[(grid[:-1] + np.diff(grid) / 2).searchsorted(ends[finite])]
    return ends
