"""What the data say against a prior, and against the model that goes with it."""

from dataclasses import replace

import numpy as np
from scipy.special import betainc, stdtr, stdtrit

from offnormal.arrays import Array, Seed, generator
from offnormal.censoring import Response
from offnormal.estimation.model import Model
from offnormal.inference import goodness, replicates
from offnormal.inference.bayes.closed_form import NormalCurve
from offnormal.inference.bayes.target import LogPosterior
from offnormal.inference.fitted import Fitted
from offnormal.inference.pivots import as_units
from offnormal.inference.resampling import check_draws

CONFLICT = 0.01  # the chance that honest priors draw a warning, shared among them
_SHARES = np.sinh(np.linspace(-3.3, 3.3, 133)) * np.pi / 2  # the log odds of the nodes


def conflict_pvalues(target: LogPosterior, alone: NormalCurve) -> Array:
    """For each prior, and then the scale's: the chance of an estimate so far from its centre.

    This is a prior predictive check. The gap is the sum of the prior's error and the estimate's.
    Averaging the tail of the wider over the narrower keeps the integrand smooth.
    """
    gaps, errors = np.abs(target.rows @ alone.beta - target.centres), alone.errors(target.rows)
    widths = np.array([target.scales, errors])
    dfs = np.array([1 / np.maximum(target.inverse_df, 1e-9), np.full(len(gaps), alone.scale.df)])
    order = widths.argsort(0)
    (narrow, wide), (inner, outer) = (np.take_along_axis(a, order, 0) for a in (widths, dfs))
    tails = 1 / (1 + np.exp(np.abs(_SHARES)))
    weights = tails * (1 - tails) * np.gradient(_SHARES)
    distinct, which = np.unique(inner, return_inverse=True)
    nodes = np.copysign(stdtrit(distinct, tails[:, None]), _SHARES[:, None])[:, which]
    found = 2 * weights @ stdtr(outer, (narrow * nodes - gaps) / wide) / weights.sum()
    if (prior := target.scale_prior) is not None and target.model.scale is None:
        own = alone.scale  # s² over the prior's square has Fisher's law
        odds = own.df / prior.df * (own.scale / prior.scale) ** 2
        below = betainc(own.df / 2, prior.df / 2, odds / (1 + odds))
        found = np.append(found, 2 * min(below, 1 - below))
    return np.nan_to_num(found, nan=1).clip(0, 1)


def oddest_group(locations: Array, df: float) -> goodness.Check:
    """Whether some location is too far from the rest, from posterior draws of them all.

    Grubbs's statistic, the largest deviation in standard deviations, is free of the centre and τ.
    It is set against that of as many new groups.
    """

    def grubbs(mu: Array) -> Array:
        return np.abs(mu - mu.mean(1, keepdims=True)).max(1) / mu.std(1, ddof=1)

    new = np.sort(grubbs(generator(None).standard_t(min(df, 1e9), (4000, locations.shape[1]))))
    realised = grubbs(locations)
    pvalue = 1 - new.searchsorted(realised).mean() / (len(new) + 1)
    return goodness.Check(float(np.median(realised)), float(pvalue))


def predictive_checks(
    target: LogPosterior,
    alone: Fitted | None,
    drawn: Array,
    order: Array,
    rng: Seed,
    draws: int | None,
) -> dict[str, goodness.Check]:
    """Posterior predictive checks (Gelman et al. 2004), with the statistics of `goodness`.

    Every sample is fitted by ML, which makes the statistics nearly pivots, so that the p-values are
    nearly uniform. Where ML fails, they are taken at the drawn parameters, and are conservative.
    """

    def predicted(count: int, most: int) -> tuple[Model, Response, Array]:
        model, seen = as_units(target.model, target.response, most)
        replicates.check_size(check_draws(count), seen.y.size)
        source = generator(rng)
        at = drawn[source.integers(len(drawn), size=count), : model.size]
        samples = model.simulate(LogPosterior.flat(model, seen).copies(count), at, 1, source)
        return model if samples.by_rank else replace(model, plans=()), samples, at

    def refitted(fitted: Fitted, _: Seed, count: int, most: int) -> replicates.Refits:
        return replicates.Refits(*predicted(count, most)[:2], replicates.Lattice.of(fitted))

    found = {} if alone is None else goodness.checks(alone, order, rng, draws, refitted)
    if found and not np.isnan(found["law"].pvalue):
        return found
    model, samples, at = predicted(draws or 399, max(400, 4 * target.model.size))
    realised = goodness.statistics(target.model, target.copies(len(at)), at)
    exceeded = ~(goodness.statistics(model, samples, at) < realised)
    pvalues = (1 + exceeded.sum(0)) / (1 + len(at))
    rows = zip(["law", "equal_scales"], np.nanmedian(realised, axis=0), pvalues, strict=False)
    return found | {name: goodness.Check(float(t), float(p)) for name, t, p in rows}
