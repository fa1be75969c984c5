"""How a fit with a prior is assembled, and how it answers."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from offnormal.arrays import Array, Seed
from offnormal.checks import choose
from offnormal.errors import InputError
from offnormal.inference import goodness, methods
from offnormal.inference.bayes import criticism, sampler
from offnormal.inference.bayes.closed_form import near_prior
from offnormal.inference.bayes.posterior import KINDS, Answers, Posterior
from offnormal.inference.estimands import Estimands, Parameters
from offnormal.inference.intervals import IntervalRequest, Limits, check_level
from offnormal.inference.shape_region import confidence_region
from offnormal.models import wording
from offnormal.models.bayes.cautions import cautions
from offnormal.models.bayes.evidence import Evidence, listed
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

    _evidence: Evidence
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
            run = self._posterior.run
            table.attrs = {"effective": run.effective, "rhat": run.rhat}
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
        own = self._parameters.take(slice(0, self._posterior.size))
        limits, search = self._answer(own, request)[1], self._fitted.search
        if search is None:
            return limits
        region = confidence_region(search.profile, self._fitted.cutoff(request.level))
        lower, upper = np.r_[limits.lower, region.lower], np.r_[limits.upper, region.upper]
        return replace(limits, lower=lower, upper=upper)

    def _checks(self, rng: Seed, draws: int | None) -> dict[str, goodness.Check]:
        evidence, drawn = self._evidence, self._posterior.draws()
        found = criticism.predictive_checks(
            evidence.target, evidence.alone, drawn, self._layout.order, rng, draws
        )
        return found | self._prior_check()

    def _prior_check(self) -> dict[str, goodness.Check]:
        """The statistic is the largest distance of an estimate from its prior's centre."""
        evidence = self._evidence
        if not len(evidence.conflicts):
            return {}
        gaps = np.abs(evidence.target.gaps(evidence.curve.beta[None])[0])
        statistic = gaps[~evidence.unbounded[evidence.given]].max(initial=0)
        return {"prior": goodness.Check(float(statistic), float(evidence.conflicts.min()))}

    def _check_warnings(self, rng: Seed) -> list[str]:
        found = {name: check for name, check in self._checks(rng, None).items() if name != "prior"}
        classical = " (The methods 'sandwich' and 'permutation' are for a fit with no prior.)"
        return [
            said + classical * ("sandwich" in said)
            for said in goodness.warnings(self._fitted, found)
        ]

    def _how(self) -> str:
        if not self._evidence.is_exact:
            return f"the closed-form posterior from {wording.method_in_words(self._fitted)}"
        sampled = isinstance(self._posterior, sampler.SampledPosterior)
        return "draws from the posterior" if sampled else "the exact posterior"

    def _reading(self) -> list[str]:
        """The prior of the scale, and what the numbers are."""
        evidence, posterior = self._evidence, self._posterior
        scale_prior, centre = evidence.target.scale_prior, "medians"
        scale = f"The prior of sigma squared is {scale_prior}." if scale_prior else ""
        if posterior.by_mode:
            centre = "modes, each from its own marginal density"
        said = f"Estimates are posterior {centre}, and se is the posterior standard deviation."
        if near_prior(evidence.estimator):
            said = (
                "Estimates are the thesis's near-prior approximation to the posterior mode, which "
                "treats a Student t prior as normal, with the thesis's divisor for sigma."
            )
        if isinstance(posterior, sampler.SampledPosterior):
            run = posterior.run
            said += (
                f" {len(run.draws):,} draws from {sampler.CHAINS} seeded chains are worth at least "
                f"{round(run.effective, -2):,.0f} independent ones, and R-hat is {run.rhat:.3f}."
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
    evidence: Evidence,
    posterior: Posterior,
    names: Sequence[str],
    scales: bool = True,
    estimate: Array | None = None,
) -> dict[str, Any]:
    """Those of a `PosteriorFit`. `names` and `scales` are as for the fit without a prior.

    `estimate` replaces the posterior's own.
    """
    layout, target, size = evidence.layout, evidence.target, posterior.size
    parameters = parameters_of(evidence.fitted_at(evidence.start), layout, scales)
    own, p = parameters.take(slice(0, size)), target.model.columns
    found = posterior.answers(replace(own, shift=0 * own.shift), 0.95, "hpd")
    if estimate is None:
        sigma = found.estimate[p:] if scales else np.exp(found.estimate[p:])
        if layout.scale is not None:
            sigma = np.exp(layout.scale.loadings @ np.log(sigma))
        estimate = np.r_[layout.location.loadings @ found.estimate[:p], sigma]
    fitted, warnings = evidence.fitted_at(estimate), cautions(evidence, posterior)
    if split := np.flatnonzero(found.pieces > 1).tolist():
        warnings.append(
            f"The posterior of {listed([names[i] for i in split])} has two or more peaks, and its "
            "95% highest-density set is in pieces. An interval spans them all, and one estimate is "
            "a poor summary. Look at the plot."
        )
    covariance = posterior.covariance(own)
    if (lacking := _without_variance(evidence, scales)).any():
        covariance[np.flatnonzero(lacking)] = covariance[:, np.flatnonzero(lacking)] = np.nan
        warnings.append("With so little information a posterior has no variance, and so no se.")
    if evidence.alone is not None and (count := len(fitted.shapes)):
        places = [size] * count
        covariance = np.insert(np.insert(covariance, places, 0, 0), places, 0, 1)
        covariance[size : size + count, size : size + count] = evidence.alone.covariance[
            size:, size:
        ]
        warnings.append(
            "The posterior takes the estimated shapes as known, so it is too narrow. In a skewed "
            "family the meaning of mu changes with the shape: a prior for mu needs known shapes."
        )
    return {
        "method": evidence.estimator.method,
        "n": layout.units,
        "observed": int(np.sum(target.response.observed)),
        "loglik": float(target.loglik(estimate[None])[0]) + layout.log_jacobian,
        "warnings": tuple(warnings),
        "_names": (*names, *fitted.shapes),
        "_estimates": fitted.value(parameters),
        "_covariance": covariance,
        "_layout": layout,
        "_fitted": fitted,
        "_own_parameters": parameters,
        "_evidence": evidence,
        "_posterior": posterior,
    }


def _without_variance(evidence: Evidence, scales: bool) -> Array:
    """σ and the flat coefficients share a tail. One that the data leave free has its prior's."""
    heavy = evidence.target.tail_power <= 2
    of_beta = [
        heavy if prior is None else unbounded and prior.df <= 2
        for prior, unbounded in zip(evidence.priors, evidence.unbounded, strict=True)
    ]
    return np.array([*of_beta, *[heavy and scales] * (evidence.target.model.size - len(of_beta))])
