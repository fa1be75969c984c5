"""A linear hypothesis about the coefficients, and the likelihood ratio that tests it.

A term is tested through the part of the fitted values that only it explains, among the terms that
do not contain it (Type II). Where a pivot exists, the law of any statistic of that part is the
same whatever the other coefficients are, so one simulation serves every term.
"""

from contextlib import suppress
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.linalg import null_space, solve_triangular

from offnormal.arrays import Array, Seed
from offnormal.censoring import Response
from offnormal.errors import FitError
from offnormal.estimation.design import Columns, Design, Groups, orthogonalise
from offnormal.estimation.estimator import Estimator
from offnormal.estimation.model import Model
from offnormal.families import Family
from offnormal.inference.fitted import Fitted, ShapeSearch
from offnormal.inference.hypotheses import simulated_pvalue
from offnormal.inference.replicates import Refits, replicates, simulated
from offnormal.inference.resampling import Draws, succeeded


class Restricted(NamedTuple):
    """The best fit under a hypothesis, in the parameters of the whole model."""

    family: Family
    parameters: Array
    loglik: float


@dataclass(frozen=True, eq=False)
class Hypothesis:
    """`rows` @ β = `null`, for the coordinates β of a fit's design."""

    rows: Array
    null: Array

    @classmethod
    def of_term(cls, fitted: Fitted, own: Array, others: Array, null: Array) -> "Hypothesis":
        """From the term's columns and those it is adjusted for, each as (coordinates, columns)."""
        design, counts = fitted.model.location, fitted.response.counts
        gram = design.plain_gram if counts is None else design.gram(counts)
        root, count = np.linalg.cholesky(gram[0]).T, own.shape[1]
        axes, sizes = np.linalg.qr(root @ np.hstack([others, own]))
        rows = solve_triangular(sizes[-count:, -count:], axes[:, -count:].T @ root)
        return cls(rows, null - fitted.shift(rows))

    @property
    def count(self) -> int:
        return len(self.rows)

    def effects(self, beta: Array, covariance: Array) -> Array:
        """The departures from the hypothesis, turned into independent ones of variance 1.

        There is one `covariance`, or one for each β. NaN where it is missing or singular.
        """
        size = np.abs(self.rows).max(1)
        rows = self.rows / size[:, None]
        variances, axes = np.linalg.eigh(np.nan_to_num(rows @ covariance @ rows.T))
        variances[variances <= 1e-15 * variances[..., -1:]] = np.nan
        whiten = axes / np.sqrt(variances)[..., None, :] @ axes.mT
        gaps = beta @ rows.T - self.null / size
        return gaps @ whiten if whiten.ndim == 2 else np.vecdot(whiten, gaps[:, None])

    def pooled(self, effects: Array) -> Array:
        """Wald's F, or for one row its signed root."""
        return effects[..., 0] if self.count == 1 else np.square(effects).mean(-1)

    def pvalue(self, observed: Array | float, null: Array, alternative: str = "two-sided") -> Array:
        """By Monte Carlo. Each tail of a signed root gets half the level, as in an interval."""
        return simulated_pvalue(observed, null, alternative if self.count == 1 else "greater")

    def about(self, beta: Array) -> "Hypothesis":
        """The one with the same rows that `beta` satisfies."""
        return Hypothesis(self.rows, self.rows @ beta)

    def reduced(self, model: Model) -> tuple[Model, Array]:
        """The model that is left, and one β that satisfies the hypothesis."""
        design, size = model.location, np.abs(self.rows).max(1)
        rows = self.rows / size[:, None]
        free, point = null_space(rows), np.linalg.lstsq(rows, self.null / size)[0]
        rest: Design = Columns.empty(design.length)
        if (
            free.shape[1] == 1
            and design.spans_constant
            and abs(rows @ design.constant[0]).max() < 1e-9
        ):
            rest = Groups([design.length])
        elif free.size:
            rest = orthogonalise(design.apply(free.T)[None])[0]
        return Model(model.family, rest, model.scale), point

    def restricted(self, fitted: Fitted) -> Restricted:
        """The shapes are found afresh: those that suit the whole model would overstate the loss."""
        model, point = self.reduced(fitted.model)
        response = _less(fitted.response, fitted.model, point)
        search, family = ShapeSearch(Estimator(model), response), fitted.family
        if fitted.search is not None:
            with suppress(FitError):  # with no regular peak, the best that was seen will serve
                _ = search.profile
            seen = {law: search.loglik(law) for law in [family, *search.tried]}
            family = max(seen, key=lambda law: np.nan_to_num(seen[law], nan=-np.inf))
        estimate = search.estimate(family)
        return Restricted(
            family, _in_whole(fitted.model, model, point, estimate)[0], search.loglik(family)
        )

    def null_law(self, fitted: Fitted, null: Restricted, rng: Seed, draws: int) -> Draws:
        """Of the statistic. Without a pivot it is drawn at the `null` fit, shapes too: at the whole
        model's, the test rejects too often."""
        if fitted.has_pivot:
            at, refits = fitted.estimate, replicates(fitted, rng, draws)
        else:
            at, refits = (
                null.parameters,
                simulated(fitted, null.family, null.parameters, rng, draws),
            )
        return succeeded(self.about(at[: fitted.model.columns]).statistics(refits)[:, None])

    def refitted(self, refits: Refits) -> Refits:
        """The same samples under the model that is left."""
        model, point = self.reduced(refits.model)
        return Refits(model, _less(refits.response, refits.model, point), refits.lattice)

    def parameters(self, model: Model, rest: Refits) -> Array:
        """The best fits of `refitted` samples, in the parameters of the whole `model`."""
        estimates = rest.at_best(lambda _, estimates: estimates)
        return _in_whole(model, rest.model, self.reduced(model)[1], estimates)

    def statistics(self, refits: Refits, rest: Refits | None = None) -> Array:
        """For a batch: the deviance, or for one row its signed root. NaN where a fit fails."""
        rest = rest or self.refitted(refits)
        kept = np.where(np.isfinite(refits.logliks), rest.logliks_at_any_peak, np.nan)
        deviance = 2 * np.maximum(refits.loglik - refits.lattice.highest(kept), 0)
        return self.signed(deviance, refits.at_best(lambda _, estimates: estimates))

    def signed(self, deviance: Array | float, estimates: Array) -> Array:
        if self.count > 1:
            return np.asarray(deviance)
        side = estimates[..., : self.rows.shape[1]] @ self.rows[0] - self.null[0]
        return np.copysign(np.sqrt(deviance), side)


def _less(response: Response, model: Model, beta: Array) -> Response:
    return response.with_values(response.y - model.location.apply(beta[None]))


def _in_whole(whole: Model, rest: Model, point: Array, estimates: Array) -> Array:
    locations = rest.locations(estimates) + np.zeros((1, whole.location.length))
    return np.hstack([point + whole.location.regress(locations), estimates[:, rest.columns :]])
