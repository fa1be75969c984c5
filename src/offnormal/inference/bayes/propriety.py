"""Whether a posterior has a finite area. Flat priors can lose it in three directions.

A grid or a sampler would not notice, so the causes are looked for in the data.
"""

import numpy as np

from offnormal.arrays import Array
from offnormal.censoring import Response
from offnormal.errors import FitError
from offnormal.estimation.design import Design
from offnormal.estimation.linalg import solve_definite
from offnormal.inference.bayes.target import LogPosterior, is_closed, units_where, unrolled
from offnormal.inference.existence import AS_INTERVALS, Terms

_IMPROPER = "The posterior is improper: it has no finite area"
_TIE = 1e-9  # of the largest residual


def check_proper(target: LogPosterior, flat: Array, terms: Terms) -> None:
    """The orthonormal columns of `flat` span the directions of β that have no prior."""
    model, response = unrolled(target)
    closed = is_closed(response)
    if not target.response.by_rank:
        _check_coefficients(model.location, response, flat, terms)
    scale, prior, shares = model.scale, target.scale_prior, [np.ones(len(closed), bool)]
    if scale is not None and scale.cells.max() < scale.columns:
        shares = [scale.cells == cell for cell in range(scale.columns)]
    where = " in one of the groups that have a scale of their own" * (len(shares) > 1)
    for share in shares:
        free = flat.shape[1] - _rank(model.location, closed & ~share, flat)
        if (units := units_where(response, closed & share)) + (prior.df if prior else 0) <= free:
            raise FitError(
                f"{_IMPROPER} as sigma grows{where}. That needs more values that are observed, or "
                f"lie in an interval, than coefficients with a flat prior, and there are {units:g} "
                f"and {free}. Give a scale_prior, or priors for more of the coefficients."
            )
        if prior is None:
            rows = np.flatnonzero(share)
            _check_spike(
                model.location.rows(rows), response.rows(rows), model.family.tail_index, where
            )


def _rank(design: Design, rows: Array, within: Array | None = None) -> int:
    if not rows.any():
        return 0
    gram = design.gram(rows[None] * 1.0)[0]
    sizes = np.linalg.eigvalsh(gram if within is None else within.T @ gram @ within)
    return int((sizes > 1e-10 * np.trace(gram)).sum())


def _check_coefficients(design: Design, response: Response, flat: Array, terms: Terms) -> None:
    """Refuse a flat direction along which no row's likelihood falls to 0.

    That of a unit that entered late stays positive as its location falls: it then sees only a tail.
    """
    closed, late = is_closed(response), response.entry[0] > -np.inf
    if _rank(design, closed & ~late, flat) == flat.shape[1]:
        return
    from scipy.optimize import linprog

    x = design.dense().T @ flat
    not_up, not_down = response.upper[0] < np.inf, (response.lower[0] > -np.inf) & ~late
    limits = np.unique(np.vstack([x[not_up], -x[not_down], 0 * x[:1]]), axis=0)
    sizes, axes = np.linalg.eigh(limits.T @ limits)
    direction = axes[:, 0]
    if sizes[0] > 1e-10 * sizes[-1]:
        found = linprog(limits.sum(0), A_ub=limits, b_ub=np.zeros(len(limits)), bounds=(-1, 1))
        if not (found.success and found.fun < -1e-6):
            return
        direction = found.x
    cause = "have no failures, only units censored on one side"
    if (late & closed & (np.abs(x @ direction) > 1e-6)).any():
        cause = "entered late, and so cannot rule out that they come from a far tail"
    raise FitError(
        f"{_IMPROPER} as {', '.join(terms(flat @ direction))} runs off to infinity under a flat "
        f"prior. The rows that bear on it {cause}. Give it a prior."
    )


def _check_spike(design: Design, response: Response, tail_index: float, where: str) -> None:
    """As σ → 0 with β on a plane through s values, of rank r, the area goes like σ^(r - s).

    Every unit that the plane misses brings σ^a, where a is the index of the tails.
    """
    exact = (response.lower == response.upper)[0]
    residual = _closest_plane(design, response, exact, tail_index < np.inf)
    if residual is None:
        return
    hit = np.abs(residual) <= _TIE
    tied, missed = units_where(response, hit & exact), units_where(response, ~hit)
    if not missed:
        raise FitError(
            f"{_IMPROPER} as sigma shrinks to 0{where}, because the model can fit every value "
            "exactly and meet every bound. Give a scale_prior."
        )
    if tied - _rank(design, hit & exact) >= tail_index * missed:
        raise FitError(
            f"{_IMPROPER} as sigma shrinks to 0{where}, because {tied:g} of {tied + missed:g} "
            f"values are tied or fitted exactly, and the law's tails are heavy. {AS_INTERVALS} A "
            "scale_prior, or lighter tails, also make it proper."
        )


def _closest_plane(design: Design, response: Response, exact: Array, heavy: bool) -> Array | None:
    """How far each row is from a plane that meets as many as it can; None if none need be found."""
    ridge = 1e-14 * np.eye(design.columns)

    def fit(values: Array, weights: Array) -> Array:
        gram = design.gram(weights[None])
        pull = design.project((weights * values)[None])[..., None]
        beta = solve_definite(gram + ridge * (np.trace(gram[0]) or 1), pull)[..., 0]
        return design.apply(np.nan_to_num(beta))[0]

    y = response.y[0]
    centre = fit(y, np.ones(len(y)))
    centre = centre + fit(y - centre, np.ones(len(y)))
    size = max(np.abs(y - centre).max(), 1e-5 * np.abs(y).max()) or 1
    lower, upper = (response.lower[0] - centre) / size, (response.upper[0] - centre) / size
    values = np.where(exact, lower, 0)
    if np.abs(values - fit(values, exact * 1.0))[exact].max(initial=0) <= _TIE and (
        exact.all() or _can_meet(design.dense().T, lower, upper)
    ):
        return np.zeros(len(y))
    if not heavy:
        return None
    assert response.counts is not None
    plane = np.zeros(len(y))
    for blur in np.geomspace(1, _TIE, 24):  # Cauchy's weights, at a scale that shrinks
        residual = plane.clip(lower, upper) - plane
        weights = response.counts[0] * np.where(exact | (residual != 0), 1, 1e-6)
        plane = plane + fit(residual, weights / (1 + (residual / blur) ** 2))
    return plane.clip(lower, upper) - plane


def _can_meet(x: Array, lower: Array, upper: Array) -> bool:
    """Whether some plane passes through the exact values, and strictly inside every bound."""
    from scipy.optimize import linprog

    margin = np.where(lower < upper, 1e-6 * np.minimum(upper - lower, 1), 0)
    ends = np.r_[upper - margin, -lower - margin]
    finite = np.isfinite(ends)
    limits = np.vstack([x, -x])[finite]
    found = linprog(np.zeros(x.shape[1]), A_ub=limits, b_ub=ends[finite], bounds=(None, None))
    return bool(found.success)
