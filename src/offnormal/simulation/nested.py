"""The p-values of `fit.test` and `fit.check` for a whole batch of samples, as a study needs them.

Without a pivot, each sample has a simulation of its own. Here those of a batch are fitted together,
and shapes are estimated on a lattice, in the samples themselves as well as in the simulated ones.
Samples that choose the same shapes then share their draws, so each needs to make only a few.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.special import fdtrc, ndtr

from offnormal.arrays import Array
from offnormal.censoring import Response
from offnormal.estimation.estimator import Estimator
from offnormal.estimation.model import Model
from offnormal.families import Family
from offnormal.inference import goodness
from offnormal.inference.fitted import Fitted
from offnormal.inference.hypotheses import simulated_pvalue
from offnormal.inference.replicates import Lattice, Refits
from offnormal.inference.resampling import succeeded
from offnormal.inference.shape_profile import Surface
from offnormal.inference.terms import Hypothesis
from offnormal.inference.testing import permutations, sandwich_effects


def refits_of(model: Model, response: Response, estimate_shapes: bool = False) -> Refits:
    if not estimate_shapes:
        return Refits.at_known_shapes(model, response)
    kind: type[Family] = type(model.family)
    surface = Surface(kind, lambda _: np.nan, kind.edge_is_shape)
    return Refits(model, response, Lattice.over(surface, surface.box[1]))


def likelihood_ratio_pvalues(
    refits: Refits, hypothesis: Hypothesis, draws: int, rng: np.random.Generator
) -> Array:
    """Two-sided, from `draws` samples at each one's best fit under the hypothesis."""
    rest = hypothesis.refitted(refits)
    observed, at = hypothesis.statistics(refits, rest), hypothesis.parameters(refits.model, rest)
    laws, tails = rest.logliks.argmax(0), 2 if hypothesis.count == 1 else 1
    runs, inner = _redrawn(refits, laws, at, ~np.isnan(observed), draws, rng)
    return _ranked(observed, runs, hypothesis.statistics(inner), tails, rng, _pools(refits, laws))


def permutation_pvalues(
    refits: Refits, hypothesis: Hypothesis, draws: int, rng: np.random.Generator
) -> Array:
    """Two-sided, for a hypothesis under which all the rows of a complete sample are alike."""
    y = refits.response.y.repeat(draws, 0)
    order = permutations(np.zeros(y.shape[1]), len(y), rng)
    inner = Refits.at_known_shapes(refits.model, np.take_along_axis(y, order, 1))
    observed, tails = hypothesis.statistics(refits), 2 if hypothesis.count == 1 else 1
    return _ranked(observed, np.arange(len(observed)), hypothesis.statistics(inner), tails, rng)


def check_pvalues(refits: Refits, draws: int, rng: np.random.Generator) -> Array:
    """A column for each check, from `draws` samples at each one's own fit."""
    observed, at = goodness.null_statistics(refits), refits.at_best(lambda _, estimates: estimates)
    laws = refits.logliks.argmax(0)
    runs, inner = _redrawn(refits, laws, at, ~np.isnan(refits.loglik), draws, rng)
    pairs = zip(observed.T, goodness.null_statistics(inner).T, strict=True)
    simulated = [_ranked(own, runs, null, 1, rng, _pools(refits, laws)) for own, null in pairs]
    return np.column_stack([*simulated, _serial_pvalues(refits)])


def sandwich_pvalues(refits: Refits, hypothesis: Hypothesis) -> Array:
    """Two-sided, at known shapes."""
    estimates = refits.estimates[0]
    first = Fitted(Estimator(refits.model), refits.response.take(slice(0, 1)), estimates[0])
    effects, df = sandwich_effects(first, hypothesis, refits.response, estimates)
    return fdtrc(hypothesis.count, df, np.square(effects).mean(-1))


class Pivots(NamedTuple):
    """The null laws of a test and of the checks, where one simulation serves every sample."""

    hypothesis: Hypothesis
    of_test: Array
    of_checks: Array

    @classmethod
    def of(cls, standard: Refits, hypothesis: Hypothesis) -> "Pivots":
        found = [hypothesis.statistics(standard), goodness.null_statistics(standard)]
        values = succeeded(np.column_stack(found)).values
        return cls(hypothesis, values[:, 0], values[:, 1:])

    def test_pvalues(self, refits: Refits) -> Array:
        return self.hypothesis.pvalue(self.hypothesis.statistics(refits), self.of_test)

    def check_pvalues(self, refits: Refits) -> Array:
        pairs = zip(goodness.null_statistics(refits).T, self.of_checks.T, strict=True)
        simulated = [simulated_pvalue(own, null, "greater") for own, null in pairs]
        return np.column_stack([*simulated, _serial_pvalues(refits)])


def _serial_pvalues(refits: Refits) -> Array:
    return ndtr(
        -refits.at_best(lambda model, at: goodness.serial_statistics(model, refits.response, at))
    )


def any_warning(pvalues: Array) -> Array:
    """1 where some check fails, 0 where none does, and NaN where there was no fit."""
    return np.where(np.isnan(pvalues).any(1), np.nan, goodness.failing(pvalues).any(1))


def _pools(refits: Refits, laws: Array) -> Array:
    """A label for each sample, the same for those that share their draws.

    In a complete sample with one scale, the null laws depend on the shapes alone. If a test stops
    at one time, they depend also on how early, which the count of failures tells roughly.
    """
    if not refits.lattice.axes or refits.model.scale is not None:
        return np.arange(len(laws))
    return laws + len(refits.lattice.families) * refits.response.observed


def _ranked(
    observed: Array,
    runs: Array,
    simulated: Array,
    tails: int,
    rng: np.random.Generator,
    pools: Array | None = None,
) -> Array:
    """Monte Carlo p-values, spread evenly over their last step. With so few draws, one failed fit
    would otherwise put a level out of reach, and the test would look safer than it is."""
    pvalues, side = np.full(len(observed), np.nan), "two-sided" if tails == 2 else "greater"
    labels, simulated = runs if pools is None else pools[runs], simulated.reshape(len(runs), -1)
    for label in dict.fromkeys(labels):
        own, null = runs[labels == label], simulated[labels == label]
        null = null[~np.isnan(null)]
        step = tails / (len(null) + 1)
        pvalues[own] = simulated_pvalue(observed[own], null, side) - step * rng.random(len(own))
    return pvalues


def _redrawn(
    refits: Refits, laws: Array, at: Array, fitted: Array, draws: int, rng: np.random.Generator
) -> tuple[Array, Refits]:
    """The samples that were `fitted`, in some order, and so many draws like each in turn."""
    groups = [np.flatnonzero(fitted & (laws == law)) for law in np.unique(laws[fitted])]
    parts = [
        refits.model.under(refits.lattice.families[laws[own[0]]]).simulate(
            refits.response.take(own), at[own], draws, rng
        )
        for own in groups
    ]
    lower, upper, entry = np.concatenate([[p.lower, p.upper, p.entry] for p in parts], axis=1)
    drawn = replace(Response.between(lower, upper, None, entry), removals=parts[0].removals)
    return np.concatenate(groups), Refits(refits.model, drawn, refits.lattice)
