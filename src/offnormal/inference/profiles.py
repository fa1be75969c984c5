"""The profile likelihood of any estimand at known shapes: its signed root, and the limits it sets.

The root is normal in large samples (Wilks 1938). A problem is one estimand in one sample, and
many are solved at once.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from offnormal.arrays import Array
from offnormal.censoring import Response
from offnormal.estimation.batches import in_blocks
from offnormal.estimation.likelihood import derivatives
from offnormal.estimation.linalg import invert_definite
from offnormal.estimation.model import Model
from offnormal.inference.constrained import Constrained, constrained, expansion
from offnormal.inference.estimands import Estimands

_NEAR_ZERO = 0.03  # a root below this leaves too few digits in its adjustment
_ENDLESS = 500  # standard errors, beyond which a limit is infinite


# From the samples, their constrained fits and their roots, what is to be added to the roots.
Adjustment = Callable[[Array, Constrained, Array], Array]


@dataclass(frozen=True, eq=False)
class Profiles:
    """`peak` holds the ML estimates of the batch `response`."""

    model: Model
    response: Response
    peak: Array
    estimands: Estimands

    @cached_property
    def at_peak(self) -> Sequence[Array]:
        """The log-likelihood, the observed information and its inverse."""
        loglik, _, information = derivatives(self.model, self.response, self.peak)
        return loglik, information, invert_definite(information)

    @cached_property
    def estimates(self) -> Array:
        return self.estimands.values(self.peak)

    @cached_property
    def _linearised(self) -> tuple[Array, Array]:
        """Standard errors, and the step in the parameters that changes an estimand by one."""
        sample, which = np.indices(self.estimates.shape).reshape(2, -1)
        with np.errstate(all="ignore"):
            slope = expansion(self.model, self.estimands.take(which), self.peak[sample])[0]
            slope = slope.reshape(*self.estimates.shape, -1)
            size = np.abs(slope).max(-1, keepdims=True)
            slope = np.where(size > 0, slope / size, 0)
            pull = slope @ self.at_peak[2]
            se = np.sqrt(np.vecdot(pull, slope))[..., None]
            return (se * size)[..., 0], pull / se

    @property
    def se(self) -> Array:
        return self._linearised[0]

    def roots(self, values: Array, adjust: Adjustment | None = None) -> Array:
        """r = ±√(2(ℓ̂ - ℓ)) at working values (samples, estimands); NaN where a fit fails.

        An estimand that the parameters do not move has r = 0 at its value, and ±∞ elsewhere.
        """
        values = np.broadcast_to(values, self.estimates.shape)
        gap = self.estimates - values
        roots = np.where(self.se == 0, np.where(gap == 0, 0, np.copysign(np.inf, gap)), np.nan)
        sample, which = ((self.se > 0) & ~np.isnan(gap)).nonzero()
        if len(sample):
            start = self.peak[sample], self.estimates[sample, which]
            found = self._solve(sample, which, values[sample, which], *start, adjust)
            roots[sample, which] = found[:, 0] + np.nan_to_num(found[:, 2])
        return roots

    def limits(self, targets: Array, adjust: Adjustment | None = None) -> Array:
        """The working values at which the root equals `targets` (..., samples, estimands).

        Newton's method, falling back on bisection. A target of NaN is passed over.
        """
        targets = targets + 0 * self.estimates
        limits = self.estimates - targets * self.se
        problems = (np.isfinite(limits) & (self.se > 0)).nonzero()
        sample, which = problems[-2:]
        target, value = targets[problems], limits[problems]
        centre, se = self.estimates[sample, which], self.se[sample, which]
        low, high = np.full((2, len(value)), [[-np.inf], [np.inf]])
        point, last, extra = self.peak[sample], centre.copy(), np.zeros(len(value))
        going = np.arange(len(value))
        for _ in range(60):
            if not len(going):
                break
            at, step = value[going], se[going]
            found = self._solve(sample[going], which[going], at, point[going], last[going], adjust)
            root, slope, fitted = found[:, 0], found[:, 1], ~np.isnan(found[:, 0])
            point[going[fitted]], last[going[fitted]] = found[fitted, 3:], at[fitted]
            extra[going] = np.where(np.isnan(found[:, 2]), extra[going], found[:, 2])
            # Where no fit is possible, as beyond an origin, the root is taken to be infinite.
            miss = np.where(fitted, root + extra[going] - target[going], centre[going] - at)
            below = low[going] = np.where(miss > 0, at, low[going])
            above = high[going] = np.where(miss > 0, high[going], at)
            with np.errstate(all="ignore"):
                reach = 3 * np.maximum(np.abs(at - centre[going]), step)
                newton = at + np.clip(miss / slope, -reach, reach)
                inner = np.where(np.isinf(below + above), last[going], below + above - at)
                halved = np.where(inner == at, at + np.sign(miss) * reach, (at + inner) / 2)
                sound = fitted & (below <= newton) & (newton <= above)
                closed = above - below < 1e-4 * step
            endless = (
                fitted & (np.abs(at - centre[going]) > _ENDLESS * step) & (miss * target[going] < 0)
            )
            value[going] = np.where(sound, newton, np.where(closed, last[going], halved))
            value[going[endless]] = np.copysign(np.inf, miss[endless])
            near = np.abs(miss) < (3e-3 if adjust is None else 1e-3)
            going = going[~(closed | endless | (sound & near))]
        value[going] = last[going]
        limits[problems] = value
        return limits

    def _solve(
        self,
        sample: Array,
        which: Array,
        values: Array,
        known: Array,
        known_values: Array,
        adjust: Adjustment | None,
    ) -> Array:
        """Columns of r, -dr/dψ, the adjustment, and the parameters; from fits at other values."""
        se, direction = (part[sample, which] for part in self._linearised)
        step = direction * ((values - known_values) / se)[:, None]
        step /= np.maximum(np.abs(step[:, self.model.columns :]).max(-1, keepdims=True), 1)

        def work(block: slice) -> Array:
            rows, estimands = sample[block], self.estimands.take(which[block])
            start = self.model.moved(known[block], step[block])
            fit = constrained(self.model, self.response.take(rows), estimands, values[block], start)
            deviance = 2 * np.maximum(self.at_peak[0][rows] - fit.loglik, 0)
            root = np.copysign(
                np.sqrt(deviance), self.estimates[rows, which[block]] - values[block]
            )
            clear = np.abs(root) > _NEAR_ZERO
            slope = np.where(clear, fit.multiplier / root, 1 / se[block])
            extra = np.where(clear, adjust(rows, fit, root), np.nan) if adjust else 0 * root
            return np.column_stack([root, slope, extra, fit.parameters])

        return in_blocks(work, len(sample), self.response.y.shape[-1])
