"""A line on a random regressor, with the shapes of x, of the errors or of both estimated."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np
from scipy.linalg import block_diag

from offnormal.arrays import Array
from offnormal.estimation.linalg import carried
from offnormal.estimation.regression_information import jacobian
from offnormal.inference.estimands import Effects, Estimands, Means
from offnormal.inference.fitted import Fitted
from offnormal.inference.intervals import IntervalRequest, Limits
from offnormal.inference.methods import confidence_limits
from offnormal.models.regression.parts import Parts
from offnormal.models.regression.result import RegressionFit, fields_of

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_SIDES = np.array([-1, 1])


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class RegressionShapeFit(RegressionFit):
    """A `RegressionFit` whose parameters end with the estimated shapes.

    The default intervals allow for their estimation. The only test is of the slope, since the
    locations and ρ change their meaning with the shapes.
    """

    def _limits(self, request: IntervalRequest) -> Limits:
        """Each half of the likelihood gives its own limits. For what depends on both, the margins
        on each side add in squares: the method of variance estimates recovery."""
        parts = self._parts
        described: dict[bool, Limits] = {}
        mu1, sigma1, _, sigma21, theta, mu2, sigma2, _ = parts.estimates

        def ends(half: Fitted, estimands: Estimands) -> Array:
            own = "auto" if half.search is None and request.method != "wald" else request.method
            found = confidence_limits(half, estimands, *request._replace(method=own))
            described.setdefault(half.search is None, found)
            return np.array([found.lower, found.upper])

        x, line = parts.x_parameters, parts.line_parameters
        at, of_x = mu1 + parts.model.anchor * sigma1, ends(parts.of_x, x)
        there = parts.line.combinations(np.array([[1, at]]) @ parts.to_original)
        of_line, height = np.hsplit(ends(parts.line, line.joined(there)), [-1])
        centre = of_x[:, 0]
        if parts.model.anchor:
            mean = Means.of(x.family, x.x[:1], x.w[1:2], x.shift[:1], False, 0.0)
            centre = ends(parts.of_x, mean)[:, 0]
        of_mu2 = _recovered(mu2, height[:, 0], mu2 + theta * (centre - at))
        slopes = np.append(of_line[:, 1], np.clip(0, *of_line[:, 1]))
        moved = [np.hypot(of_line[:, 2], theta * sigma1), np.hypot(sigma21, theta * of_x[:, 1])]
        moved.append(np.hypot(sigma21, slopes * sigma1))
        of_sigma2 = np.exp(_recovered(np.log(sigma2), *map(np.log, moved)))
        effect = Effects.of(line.family, line.x[1:2], line.w[2:3], np.zeros(1), False, 0.0)
        of_rho = _rho_limits(
            theta * sigma1 / sigma21,
            theta * of_x[:, 1] / sigma21,
            sigma1 * ends(parts.line, effect)[:, 0],
        )
        derived = np.column_stack([of_mu2, of_sigma2, of_rho])
        parts_in_order = of_x[:, :2], of_line[:, [0, 2, 1]], derived, of_x[:, 2:], of_line[:, 3:]
        lower, upper = np.hstack(parts_in_order)
        return replace(described[False], lower=lower, upper=upper)

    def _test_names(self) -> Sequence[str]:
        return ["slope"]

    def _notes(self) -> list[str]:
        return [
            *super()._notes(),
            f"Estimated by profile likelihood: {', '.join(self._names[8:])}. A name that ends in 1 "
            "is a shape of z, and one that ends in 2 a shape of e.",
        ]

    def _plot(self) -> "Figure":
        from offnormal.models.plots import draw_profile
        from offnormal.report.style import subplots

        figure, axes = subplots(3, 2, height=7.8)
        self._draw_panels(axes.ravel())
        parts = self._parts
        halves = ("x", parts.of_x, parts.pairs.of_x), ("errors", parts.line, parts.pairs.of_line)
        for panel, (name, half, layout) in zip(axes[2], halves, strict=True):
            if half.search is None:
                panel.remove()
            else:
                draw_profile(panel, half, layout)
                panel.set_title(f"Profile likelihood, {name}")
        return figure


def with_shapes(parts: Parts) -> RegressionShapeFit:
    fields, of_x, of_line = fields_of(parts), parts.of_x.shapes, parts.line.shapes
    fields["_names"] += (*(f"{name}1" for name in of_x), *(f"{name}2" for name in of_line))
    fields["_estimates"] = np.r_[parts.estimates, [*of_x.values(), *of_line.values()]]
    fields["_covariance"] = _joint_covariance(parts)
    return RegressionShapeFit(**fields)


def _recovered(estimate: float, *moved: Array) -> Array:
    """Limits, from the values taken as each independent part in turn goes to its own limits."""
    margins = np.array([[estimate - own.min(), own.max() - estimate] for own in moved])
    return estimate + _SIDES * np.hypot.reduce(np.maximum(margins, 0))


def _rho_limits(odds: float, by_x: Array, by_line: Array) -> Array:
    """From θσ1/σ21, and its limits by each half. σ1 only multiplies, and cannot change the sign."""
    with np.errstate(all="ignore"):
        factor = np.hypot(np.log(np.sort(by_x) / odds), np.log(by_line / odds))
        ends = np.where(by_line * odds > 0, odds * np.exp(_SIDES * np.sign(odds) * factor), by_line)
        return np.sin(np.arctan(ends))


def _joint_covariance(parts: Parts) -> Array:
    """From the blocks for (μ1, σ1, shapes) and (the line's height at μ1, θ, σ21, shapes).

    Working about μ1, and moving the intercept last, keeps every digit when x is far from 0.
    """
    mu1, line = parts.estimates[0], parts.line_parameters
    about = line.x.copy()
    about[0] += mu1 * about[1]
    of_x = parts.of_x.reported(parts.x_parameters)[1]
    of_line = parts.line.reported(replace(line, x=about))[1]
    first, second = len(of_x), len(of_line)
    order = np.r_[0, 1, first, first + 2, first + 1, 2:first, first + 3 : first + second]
    covariance = block_diag(of_x, of_line)[np.ix_(order, order)]
    derivatives = jacobian(np.r_[0, parts.estimates[1:]], parts.model.anchor)
    derivatives[2] -= mu1 * derivatives[4]
    return carried(covariance, block_diag(derivatives, np.eye(len(order) - 5)))
