"""The data and the priors, checked, and the one route from them to a posterior."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import compress

import numpy as np

from offnormal.arrays import Array
from offnormal.checks import check_scale, choose
from offnormal.conventions import Convention
from offnormal.errors import FitError, InputError
from offnormal.estimation.estimator import Estimator
from offnormal.families import Family
from offnormal.inference.bayes import closed_form, criticism
from offnormal.inference.bayes.closed_form import NormalCurve
from offnormal.inference.bayes.groups import exact_posterior
from offnormal.inference.bayes.pooling import pooled_posterior
from offnormal.inference.bayes.posterior import Posterior
from offnormal.inference.bayes.propriety import check_proper
from offnormal.inference.bayes.sampler import sample
from offnormal.inference.bayes.target import LogPosterior
from offnormal.inference.fitted import Fitted
from offnormal.inference.fitting import METHODS, make_estimator, stand_in
from offnormal.models.layout import Layout
from offnormal.models.location_scale import fit_layout
from offnormal.priors import Pooled, Prior, ScalePrior

_VAGUE = 1000  # the scale of the priors that stand in for flat ones, over that of the data
_MOST_NAMED = 5


@dataclass(frozen=True, eq=False)
class BayesianModel:
    """A likelihood with its priors.

    `priors` are those of the user's coefficients, as given; None is flat. `alone` is the fit
    without them, if there is one. `target` has had `level` taken from y and from the priors.
    In a `one_way` layout the coefficients are the groups' locations, and may be `pooled`.
    """

    layout: Layout
    names: Sequence[str]
    priors: Sequence[Prior | None]
    estimator: Estimator
    target: LogPosterior
    level: float
    alone: Fitted | None
    one_way: bool
    pooled: Pooled | None

    @classmethod
    def of(
        cls,
        layout: Layout,
        law: Family | type[Family],
        names: Sequence[str],
        priors: Sequence[Prior | None],
        scale_prior: ScalePrior | None,
        method: str,
        convention: Convention | str | None,
        pooled: Pooled | None = None,
        one_way: bool = False,
    ) -> "BayesianModel":
        """Refuses an improper posterior."""
        if scale_prior is not None and not isinstance(scale_prior, ScalePrior):
            raise InputError(f"`scale_prior` must be ScalePrior(df, scale), not {scale_prior!r}.")
        if choose("method", method, list(METHODS)) == "ls":
            raise InputError("Least squares cannot use a prior. Use method='ml' or 'mml'.")
        model, coefficients = layout.model(stand_in(law)), layout.location.to_original
        response = replace(layout.response, removals=model.removals)
        estimator, alone = make_estimator(model, response, method, convention), None
        try:
            alone = fit_layout(layout, law, names, method, convention, shapes_by="ml")
            estimator, response, level = alone.estimator, alone.response, alone.level
        except (FitError, InputError):  # a posterior may exist where no maximum does
            if not (estimator.is_exact_ml and isinstance(law, Family)):
                raise
            level = float(np.median(response.y)) * model.location.spans_constant
            response = response.with_values(response.y - level)
        given = [j for j, prior in enumerate(priors) if prior is not None]
        shifts = Fitted(estimator, response, np.empty(0), level).shift(coefficients[given])
        local = (
            replace(prior, centre=prior.centre - shift)
            for prior, shift in zip(filter(None, priors), shifts, strict=True)
        )
        target = LogPosterior(
            estimator.model, response, coefficients[given], tuple(local), scale_prior
        )

        def moving(direction: Array) -> list[str]:
            change = np.abs(coefficients @ direction)
            return [listed(list(compress(names, change > 1e-6 * change.max())))]

        if estimator.is_exact_ml:
            flat = np.delete(layout.location.loadings, given, axis=1)
            if pooled:  # only a move of all the locations together has a flat prior
                flat = flat.sum(1, keepdims=True)
            check_proper(target, np.linalg.qr(flat)[0], moving)
        return cls(layout, names, priors, estimator, target, level, alone, one_way, pooled)

    def posterior(self, target: LogPosterior | None = None) -> Posterior:
        """For the model's own priors, or for those of `target`."""
        target = target or self.target
        if self.pooled:
            return pooled_posterior(target, self.pooled, self.start)
        if self.is_exact:
            on_grid = self.one_way and target.model.scale is None
            return exact_posterior(target, self.start) if on_grid else sample(target, self.start)
        curve = self.curve.with_scale_prior(target.scale_prior)
        if not self.one_way:
            return closed_form.of_design(curve, target)
        # An origin cannot exceed its group's smallest value. The sources' conventions ignore that.
        bounded = target.model.family.positive and self.estimator.convention.inside_support
        return closed_form.of_groups(curve, target, np.where(bounded, self.minima, np.inf))

    @property
    def minima(self) -> Array:
        """The smallest value of each group."""
        return -self.target.model.location.lift(-self.target.response.y)[0]

    @property
    def is_exact(self) -> bool:
        return self.estimator.method == "ml"

    @property
    def near_prior(self) -> bool:
        """Whether the closed form follows the thesis, in which a t prior acts as a normal one."""
        return not self.is_exact and self.estimator.convention.near_prior

    @cached_property
    def given(self) -> list[int]:
        """The coefficients that have priors."""
        return [j for j, prior in enumerate(self.priors) if prior is not None]

    @property
    def start(self) -> Array:
        """The data's own estimate, or something like it."""
        return self._under_vague_priors[0] if self.alone is None else self.alone.estimate

    @cached_property
    def curve(self) -> NormalCurve:
        return self._under_vague_priors[1] if self.alone is None else NormalCurve.of(self.alone)

    @cached_property
    def unbounded(self) -> Array:
        """Which of the user's coefficients the data alone leave without an estimate."""
        rows, model = self.layout.location.to_original, self.target.model
        if self.alone is not None:
            return np.zeros(len(rows), bool)
        plain = np.vecdot(rows @ np.linalg.inv(model.location.plain_gram[0]), rows)
        return ~(self.curve.errors(rows) < _VAGUE / 30 * self._rough[-1] * np.sqrt(plain))

    @property
    def gaps(self) -> Array:
        """The distance of the data's own estimate from each prior's centre, in its scale."""
        return np.abs(self.target.gaps(self.curve.beta[None])[0])

    @cached_property
    def conflicts(self) -> Array:
        """The p-value of each prior, and then of the scale's, allowing for how many there are."""
        found = criticism.conflict_pvalues(self.target, self.curve)
        found[: len(self.given)][self.unbounded[self.given]] = 1
        if self.alone is None:
            found[len(self.given) :] = 1
        return np.minimum(found * len(found), 1)

    def without_variance(self, scales: bool) -> Array:
        """The coefficients, the scales (or their logarithms) and any hyperparameters that lack one.

        σ and the flat coefficients share a tail. One that the data leave free has its prior's.
        Pooling leaves only the centre flat, and τ needs three groups that the data bound.
        """
        power, p = self.target.tail_power, len(self.priors)
        if self.pooled:
            heavy = power + p - 1 <= 2
            loose = heavy or p - self.unbounded.sum() <= 2
            of_mu = heavy | (self.unbounded & (loose or self.pooled.df <= 2))
            return np.r_[of_mu, heavy, loose, loose]
        of_beta = [
            power <= 2 if prior is None else unbounded and prior.df <= 2
            for prior, unbounded in zip(self.priors, self.unbounded, strict=True)
        ]
        return np.array(of_beta + [power <= 2 and scales] * (self.target.model.size - p))

    def fitted_at(self, estimate: Array) -> Fitted:
        search = self.alone.search if self.alone else None
        return Fitted(self.estimator, self.target.response, estimate, self.level, search)

    def own_estimates(self) -> Array:
        """Of the user's coefficients, from the data alone; NaN where there is none."""
        rows = self.layout.location.to_original
        values = rows @ self.curve.beta + self.fitted_at(self.start).shift(rows)
        return np.where(self.unbounded, np.nan, values)

    @cached_property
    def _rough(self) -> Array:
        """Least squares on the values and the bounds alike, and the width of the data."""
        target = self.target
        wide = target.widened(target.model.location.regress(target.response.y))
        return np.append(wide[0], target.model.unit(wide)[0, 0])

    @cached_property
    def _under_vague_priors(self) -> tuple[Array, NormalCurve]:
        """These give the likelihood a peak where it has none of its own."""
        target, rough, width = self.target, self._rough[:-1], float(self._rough[-1])
        check_scale(width)
        p, size = target.model.columns, target.model.size
        vague = tuple(Prior(value, _VAGUE * width) for value in rough[:p])
        target = replace(target, rows=np.eye(p), priors=vague)
        peak, covariance = target.modes(rough[None])[0], np.full((size, size), np.nan)
        if np.isnan(peak).any():
            peak = rough
        else:
            covariance = np.linalg.inv(target.local_terms(peak[None])[2][0])
        unit = float(target.model.unit(peak[None])[0, 0])
        scale = ScalePrior(max(target.closed - p, 1), unit)
        return peak, NormalCurve(peak[:p], covariance, scale)


def listed(names: Sequence[str]) -> str:
    rest = len(names) - _MOST_NAMED
    return ", ".join(names[:_MOST_NAMED]) + (f" and {rest} more" if rest > 0 else "")
