"""Tests of a model's assumptions: its law, its equal scales, and the independence of its rows.

Under the model U = F(z) is uniform. Each statistic is built from Legendre polynomials of U, and a
censored unit gives their mean over the values that it may have had.
"""

from collections.abc import Callable, Iterator
from itertools import compress
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr

from offnormal.arrays import ALL, Array, Seed
from offnormal.censoring import Response
from offnormal.errors import FitError
from offnormal.estimation.batches import in_blocks
from offnormal.estimation.linalg import solve_definite
from offnormal.estimation.model import Model
from offnormal.inference import replicates
from offnormal.inference.existence import AS_INTERVALS
from offnormal.inference.fitted import Fitted
from offnormal.inference.hypotheses import floor_remark, simulated_pvalue
from offnormal.inference.resampling import affordable_draws, succeeded

FALSE_ALARMS = 0.045  # shared among the checks: the chance that a right model draws any warning
_COMPONENTS = 16  # of the Anderson-Darling statistic
_MOST_UNITS = 400  # in a simulated sample: beyond, the null laws no longer change with the size
_SORTED = 0.9  # the share of steps in one direction, from which rows are taken to be sorted

_FOR_WILD_VALUES = " If a few wild values are the cause, the family student-t resists them."
_REMEDIES = {
    "law": (
        "The residuals do not follow the fitted law, so limits for quantiles and for sigma are "
        "unreliable. Look at plot(): a missing term or a mixture of populations can do this.{rank}"
        "{wild} For a coefficient, use method='sandwich'{permute}."
    ),
    "equal_scales": (
        "The scale is not the same in all the rows, so intervals and tests can be far from their "
        "level. Give each group its own (scales='separate'), model it (scale='~ terms'), or fit "
        "the logarithm (log=True).{sandwich}{wild}"
    ),
    "independence": (
        "Neighbouring rows are alike. If they are in order of time or place, they are not "
        "independent, and the intervals are too short. Model the trend, or fit the means of "
        "blocks of rows."
    ),
}


class Check(NamedTuple):
    statistic: float
    pvalue: float
    at_floor: bool = False  # no simulated sample was as extreme


def checks(
    fitted: Fitted,
    order: Array,
    rng: Seed,
    draws: int | None = None,
    simulate: Callable[..., replicates.Refits] = replicates.replicates,
) -> dict[str, Check]:
    """Those that apply. `order` gives each row's place in the user's data.

    The first two are calibrated by simulating from the fit and fitting again. A p-value is NaN if
    too few simulated samples could be fitted. A posterior has its own way to `simulate` them.
    """
    fitted = fitted.by_ml
    model, estimate = fitted.model, fitted.estimate[None]
    observed = statistics(model, fitted.response, estimate)[0]
    most = _MOST_UNITS * max(1, min(10, fitted.units // max(fitted.response.failures, 1)))
    most = max(most, 4 * model.size)
    if draws is None:
        cost = replicates.work(fitted, most)
        draws = affordable_draws(cost, replicates.BUDGET / 2, replicates.FEWEST_DRAWS)
    try:
        refits = simulate(fitted, rng, draws, most)
        null = succeeded(null_statistics(refits)).values
    except FitError:
        null = np.empty((0, len(observed)))
    found = {}
    for name, statistic, law in zip(_REMEDIES, observed, null.T, strict=False):
        pvalue = float(simulated_pvalue(statistic, law, "greater")) if len(law) else np.nan
        found[name] = Check(float(statistic), pvalue, bool(floor_remark(pvalue, len(law))))
    if (serial := _serial(fitted, order)) is not None:
        found["independence"] = serial
    return found


def failing(pvalues: Array) -> Array:
    """Which of a model's checks, along the last axis, fail; allowing for how many there are."""
    return pvalues <= FALSE_ALARMS / pvalues.shape[-1]


def warnings(fitted: Fitted, found: dict[str, Check], ranked: bool = False) -> list[str]:
    """For each check that fails. If `ranked`, the laws have been compared already."""
    fails = failing(np.array([check.pvalue for check in found.values()]))
    passed = list(compress(found, ~fails))  # rows of unequal scales are not exchangeable
    words = {
        "rank": "" if ranked else " Rank other laws with compare_families.",
        "wild": _FOR_WILD_VALUES if fitted.family.tail_index > 2 else "",
        # A redescending score takes the values of a small, wide group for outliers.
        "sandwich": " Or use method='sandwich'." * fitted.family.log_concave,
        "permute": ", or a test with method='permutation'" * ("equal_scales" in passed),
    }
    said = []
    for name, (_, pvalue, at_floor) in compress(found.items(), fails):
        remedy = _REMEDIES[name].format(**words)
        if name == "law" and _has_many_ties(fitted.response):
            remedy = f"Many values are tied, which no continuous law allows. {AS_INTERVALS}"
        chance = f"p = {pvalue:.2g}" + " or less" * at_floor if pvalue >= 1e-4 else "p < 0.0001"
        said.append(f"The check `{name}` fails ({chance}). {remedy}")
    return said


def null_statistics(refits: replicates.Refits) -> Array:
    best = refits.logliks.argmax(0)
    found = np.full((len(best), 1 + _has_scales_to_compare(refits.model)), np.nan)
    for place in np.unique(best):
        own = np.flatnonzero((best == place) & ~np.isnan(refits.loglik))
        model = refits.model.under(refits.lattice.families[place])
        if len(own):
            found[own] = statistics(model, refits.response.take(own), refits.estimates[place, own])
    return found


def statistics(model: Model, response: Response, estimates: Array) -> Array:
    """Columns of Anderson and Darling's A², and of a score statistic for equal scales.

    A² is the sum of the squared components over k(k + 1). The second is
    Koenker's form of the Breusch-Pagan test, on the quadratic component in place of z².
    """

    def work(block: slice) -> Array:
        ends, counts, rows = _ranges(model, response.take(block), estimates[block])
        total, law = counts.sum(-1), 0.0
        found = []
        for k, means in enumerate(_legendre_means(*ends), start=1):
            law = law + (2 * k + 1) * np.vecdot(counts, means) ** 2 / (total * k * (k + 1))
            if k == 2 and _has_scales_to_compare(model):
                found.append(_explained(model, means, counts, rows))
        return np.column_stack([law, *found])

    return in_blocks(work, *response.y.shape)


def _has_scales_to_compare(model: Model) -> bool:
    design = model.location
    return model.scale is None and (
        design.columns > 1 or (design.columns == 1 and not design.spans_constant)
    )


def _ranges(model: Model, response: Response, estimates: Array) -> tuple[Array, Array, Array]:
    """The least and greatest 2U - 1 of the unrolled rows, their counts, and their own rows."""
    z, rows = model.standardised(response, estimates)
    above = model.family.logsf(z.y if z.kinds is None else np.array([z.lower, z.upper]))
    if z.lead is not None:
        above -= model.family.logsf(z.entry)
    assert z.counts is not None
    return np.broadcast_to(1 - 2 * np.exp(above), (2, *z.y.shape)), z.counts, rows


def _legendre_means(low: Array, high: Array) -> Iterator[Array]:
    """The mean of P_k over [low, high], for k = 1, 2, ...

    It is (D_(k+1) - D_(k-1))/(2k + 1), where D is the divided difference of P, which has its own
    recurrence and so needs no division by the width.
    """
    before, value = np.ones_like(high), high
    earlier, difference = np.zeros_like(high), np.ones_like(high)
    for k in range(1, _COMPONENTS + 1):
        following = ((2 * k + 1) * (value + low * difference) - k * earlier) / (k + 1)
        yield (following - earlier) / (2 * k + 1)
        before, value = value, ((2 * k + 1) * high * value - k * before) / (k + 1)
        earlier, difference = difference, following


def _explained(model: Model, scores: Array, counts: Array, rows: Array) -> Array:
    """n R² for the regression of the scores on the design."""
    total = counts.sum(-1, keepdims=True)
    scores = scores - np.vecdot(scores, counts)[:, None] / total
    both, length = np.array([scores * counts, counts]), model.location.length
    sums, weights = by_row = both[..., :length]
    np.add.at(by_row.T, rows[length:], both[..., length:].T)
    pull = model.location.project(sums)
    fitted = solve_definite(model.location.gram(weights), pull[..., None])[..., 0]
    return np.vecdot(pull, fitted) / (np.vecdot(scores * scores, counts) / total[:, 0])


def _serial(fitted: Fitted, order: Array) -> Check | None:
    """The lag-one correlation of U, in standard errors; None if the rows' order means nothing.

    Only a positive correlation, which is what shortens intervals, counts against the model.
    """
    response, rows = fitted.response, order.argsort()
    if (
        (not response.is_complete and response.by_rank)
        or response.counts is not None
        or len(rows) < 10
    ):
        return None
    cells = fitted.model.location.cells[rows]
    for steps in np.diff(response.y[0, rows]), np.diff(response.y[0, rows])[np.diff(cells) == 0]:
        steps = steps[steps != 0]
        if len(steps) >= 5 and max((steps > 0).mean(), (steps < 0).mean()) >= _SORTED:
            return None
    statistic = float(serial_statistics(fitted.model, response, fitted.estimate[None], rows)[0])
    return Check(statistic, float(ndtr(-statistic)))


def serial_statistics(
    model: Model, response: Response, estimates: Array, rows: Array | slice = ALL
) -> Array:
    """For a batch, whose `rows` in that order are neighbours. It is normal in large samples."""
    scores = _ranges(model, response, estimates)[0].mean(0)[:, rows]
    scores -= scores.mean(-1, keepdims=True)
    pairs = scores[:, 1:] * scores[:, :-1]
    return pairs.sum(-1) / np.sqrt(np.maximum(np.vecdot(pairs, pairs), 1e-300))


def _has_many_ties(response: Response) -> bool:
    if response.kinds is not None or response.y.size > 100_000:
        return False
    units = np.ones(response.y.size) if response.counts is None else response.counts[0]
    commonest = np.bincount(np.unique(response.y, return_inverse=True)[1].ravel(), units).max()
    return bool(commonest >= max(5, 0.15 * units.sum()))
