"""How a fit with a prior is assembled, and how it answers."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import compress
from typing import Any

import numpy as np
import pandas as pd

from offnormal.arrays import Array, Seed
from offnormal.checks import choose
from offnormal.errors import InputError
from offnormal.inference import goodness, methods
from offnormal.inference.bayes import criticism, sampler
from offnormal.inference.bayes.closed_form import PolyTPosterior
from offnormal.inference.bayes.posterior import KINDS, Answers, Posterior
from offnormal.inference.estimands import Estimands, Parameters
from offnormal.inference.intervals import IntervalRequest, Limits, check_level
from offnormal.inference.shape_region import confidence_region
from offnormal.models import wording
from offnormal.models.bayes.cautions import cautions
from offnormal.models.bayes.model import BayesianModel
from offnormal.models.location_scale import LocationScaleFit, parameters_of


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class PosteriorFit(LocationScaleFit):
    """What every fit with a prior offers.

    Intervals are credible intervals, and their `method` is "equal-tailed" or "hpd" (of highest
    density). Estimates are posterior medians, `se` and `cov` the posterior's standard deviations
    and covariance, and `loglik` the log-likelihood at `params`. An answer that comes from draws
    gives its Monte Carlo error in `attrs["description"]`; `rng` and `draws` draw them afresh.

    In `check()`, `law` and `equal_scales` are posterior predictive checks, and `prior` tests the
    priors against the data. There are no `tests`.

    >>> import offnormal as on
    >>> firms, prior = on.load_dataset("firms"), {"payout": on.Prior(0, 0.2, 4)}
    >>> fit = on.fit_linear("value_change ~ payout", firms, on.GenLogistic(4), prior=prior)
    >>> round(float((fit.posterior_draws()["payout"] > 0.2).mean()), 1)
    0.7
    """

    _bayes: BayesianModel
    _posterior: Posterior

    def posterior_draws(self, draws: int | None = None, rng: Seed = None) -> pd.DataFrame:
        """Draws from the joint posterior, with a column for each parameter.

        If the fit was sampled, `attrs` hold the `effective` sample size and the `rhat` of its run.
        """
        drawn, size = self._posterior.draws(rng, draws), self._posterior.size
        values = self._parameters.report(self._parameters.values(drawn[:, :size]))
        own = drawn[:, size:] + np.array([self._fitted.level, 0])[: drawn.shape[1] - size]
        table = pd.DataFrame(np.hstack([values, own]), columns=self._names)
        if isinstance(self._posterior, sampler.SampledPosterior) and rng is draws is None:
            table.attrs = {"effective": self._posterior.effective, "rhat": self._posterior.rhat}
        return table

    def _test_names(self) -> list[str]:
        return []

    def _kind(self, method: str, estimands: Estimands) -> str:
        if isinstance(method, str) and method in methods.NAMES:
            raise InputError(
                f"A fit with a prior has no {method} intervals. Choose from: auto, "
                f"{', '.join(KINDS)}."
            )
        method = choose("interval method", method, ["auto", *KINDS])
        by_mode = self._posterior.by_mode and type(estimands) is Parameters
        return method if method != "auto" else "hpd" if by_mode else "equal-tailed"

    def _answer(self, estimands: Estimands, request: IntervalRequest) -> tuple[Array, Limits]:
        level, kind = check_level(request.level), self._kind(request.method, estimands)
        found = self._posterior.answers(estimands, level, kind, request.rng, request.draws)
        return found.estimate, described(found, kind)

    def _limits(self, request: IntervalRequest) -> Limits:
        """The model's parameters, then any shapes, then any hyperparameters."""
        own = self._parameters.take(slice(0, self._posterior.size))
        limits, search = self._answer(own, request)[1], self._fitted.search
        ends = [[limits.lower, limits.upper]]
        if search is not None:
            region = confidence_region(search.profile, self._fitted.cutoff(request.level))
            ends.append([region.lower, region.upper])
        hyper = _hyperparameters(self._posterior, self._fitted.level, request.level, limits.method)
        lower, upper = np.hstack([*ends, hyper[1:]])
        return replace(limits, lower=lower, upper=upper)

    def _checks(self, rng: Seed, draws: int | None) -> dict[str, goodness.Check]:
        bayes, drawn = self._bayes, self._posterior.draws()
        found = criticism.predictive_checks(
            bayes.target, bayes.alone, drawn, self._layout.order, rng, draws
        )
        return found | self._prior_check()

    def _prior_check(self) -> dict[str, goodness.Check]:
        """The statistic is the largest distance of an estimate from its prior's centre."""
        bayes = self._bayes
        if not len(bayes.conflicts):
            return {}
        statistic = bayes.gaps[~bayes.unbounded[bayes.given]].max(initial=0)
        return {"prior": goodness.Check(float(statistic), float(bayes.conflicts.min()))}

    def _check_warnings(self, rng: Seed) -> list[str]:
        found = {name: check for name, check in self._checks(rng, None).items() if name != "prior"}
        classical = " (The methods 'sandwich' and 'permutation' are for a fit with no prior.)"
        return [
            said + classical * ("sandwich" in said)
            for said in goodness.warnings(self._fitted, found)
        ]

    def _how(self) -> str:
        if not self._bayes.is_exact:
            return f"the closed-form posterior from {wording.method_in_words(self._fitted)}"
        sampled = isinstance(self._posterior, sampler.SampledPosterior)
        return "draws from the posterior" if sampled else "the exact posterior"

    def _reading(self) -> list[str]:
        """The prior of the scale, and what the numbers are."""
        bayes, posterior = self._bayes, self._posterior
        scale_prior, centre = bayes.target.scale_prior, "medians"
        scale = f"The prior of sigma squared is {scale_prior}." if scale_prior else ""
        if posterior.by_mode:
            centre = "modes, each from its own marginal density"
        said = f"Estimates are posterior {centre}, and se is the posterior standard deviation."
        if bayes.near_prior:
            said = (
                "Estimates are the thesis's near-prior approximation to the posterior mode, which "
                "treats a Student t prior as normal, with the thesis's divisor for sigma."
            )
        if isinstance(posterior, sampler.SampledPosterior):
            said += (
                f" {len(posterior.run):,} draws from {sampler.CHAINS} seeded chains are worth at "
                f"least {round(posterior.effective, -2):,.0f} independent ones, and R-hat is "
                f"{posterior.rhat:.3f}."
            )
        return [scale or "The prior of ln sigma is flat.", said]


def described(found: Answers, kind: str) -> Limits:
    how = f"credible, {KINDS[kind]}"
    if found.draws:
        how += (
            f", from {found.draws:,} posterior draws; the Monte Carlo error of a limit is up to "
            f"{found.error:.1%} of its interval's length"
        )
    if (found.pieces > 1).any():
        how += "; a set is in pieces, and its hull is shown"
    return Limits(found.lower, found.upper, kind, how)


def posterior_fields(
    bayes: BayesianModel, names: Sequence[str], scales: bool = True
) -> dict[str, Any]:
    """Those of a `PosteriorFit`. `names` and `scales` are as for the fit without a prior."""
    layout, target, posterior = bayes.layout, bayes.target, bayes.posterior()
    size = posterior.size
    parameters = parameters_of(bayes.fitted_at(bayes.start), layout, scales)
    own, p = parameters.take(slice(0, size)), target.model.columns
    found = posterior.answers(replace(own, shift=0 * own.shift), 0.95, "hpd")
    if isinstance(posterior, PolyTPosterior):
        estimate = posterior.modes
    else:
        sigma = found.estimate[p:] if scales else np.exp(found.estimate[p:])
        if layout.scale is not None:
            sigma = np.exp(layout.scale.loadings @ np.log(sigma))
        estimate = np.r_[layout.location.loadings @ found.estimate[:p], sigma]
    fitted, covariance = bayes.fitted_at(estimate), posterior.covariance(own)
    lacking = bayes.without_variance(scales)
    covariance[lacking] = covariance[:, lacking] = np.nan
    if bayes.alone is not None and (count := len(fitted.shapes)):
        places = [size] * count
        covariance = np.insert(np.insert(covariance, places, 0, 0), places, 0, 1)
        covariance[size : size + count, size : size + count] = bayes.alone.covariance[size:, size:]
    split = list(compress(names, found.pieces > 1))
    medians = _hyperparameters(posterior, bayes.level, 0.5, "equal-tailed")[0]
    return {
        "method": bayes.estimator.method,
        "n": layout.units,
        "observed": int(np.sum(target.response.observed)),
        "loglik": float(target.loglik(estimate[None])[0]) + layout.log_jacobian,
        "warnings": tuple(cautions(bayes, posterior, split, any(lacking[:size]))),
        "_names": (*names, *fitted.shapes, *("centre", "tau")[: len(medians)]),
        "_estimates": np.r_[fitted.value(parameters), medians],
        "_covariance": covariance,
        "_layout": layout,
        "_fitted": fitted,
        "_own_parameters": parameters,
        "_bayes": bayes,
        "_posterior": posterior,
    }


def _hyperparameters(posterior: Posterior, shift: float, level: float, kind: str) -> Array:
    """The medians, the lower limits and the upper limits of the centre and τ, if there are any."""
    pairs = zip(posterior.hyperparameters, [shift, 0], strict=False)
    return np.reshape([one.summary(level, kind)[:3] + own for one, own in pairs], (-1, 3)).T
