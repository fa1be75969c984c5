"""What deserves a warning in a posterior."""

import math
from collections.abc import Iterator
from itertools import compress

import numpy as np

from offnormal.arrays import Array
from offnormal.inference import diagnostics
from offnormal.inference.bayes import criticism, sampler
from offnormal.inference.bayes.closed_form import PolyTPosterior
from offnormal.inference.bayes.posterior import Posterior
from offnormal.models import wording
from offnormal.models.bayes.model import BayesianModel, listed
from offnormal.models.location_scale import parameters_of

_FEW = 20  # degrees of freedom, below which treating σ as known visibly shortens an interval


def cautions(
    bayes: BayesianModel, posterior: Posterior, split: list[str], lacks_variance: bool
) -> Iterator[str]:
    """`split` names the parameters whose 95% highest-density sets are in pieces."""
    alone, family, count = bayes.alone, bayes.estimator.family, len(bayes.names)
    if alone is not None and not bayes.is_exact and not family.positive:
        parameters = parameters_of(alone, bayes.layout)
        names = [*bayes.names, "sigma", *alone.shapes]
        yield from diagnostics.warnings(alone, parameters, names, of_posterior=True)
    else:
        yield from alone.search.profile.warnings if alone and alone.search else []
        yield from diagnostics.unused_convention(bayes.estimator)
    if family.positive and count > 1 and bayes.layout.is_positive:
        yield wording.USUAL_MODEL.format(family.title)
    yield from _of_priors(bayes)
    if isinstance(posterior, sampler.SampledPosterior) and posterior.rhat > sampler.FAIR:
        yield (
            f"The sampler mixed slowly (R-hat {posterior.rhat:.3f}), so limits are rough and a "
            "far tail may be missed. See their Monte Carlo error, and ask for more `draws`."
        )
    if not bayes.is_exact:
        yield from _of_closed_form(bayes)
    if split:
        yield (
            f"The posterior of {listed(split)} has two or more peaks, and its 95% highest-density "
            "set is in pieces. An interval spans them all, and one estimate is a poor summary. "
            "Look at the plot."
        )
    if lacks_variance:
        yield "With so little information a posterior has no variance, and so no se."
    if alone is not None and alone.shapes:
        yield (
            "The posterior takes the estimated shapes as known, so it is too narrow. In a skewed "
            "family the meaning of mu changes with the shape: a prior for mu needs known shapes."
        )
    if isinstance(posterior, PolyTPosterior):
        yield from _of_poly_t(bayes, posterior)
    if bayes.pooled and count < 5:
        yield (
            f"{count} groups say little about tau, so its upper limit and the interval of the "
            "centre owe much to `spread`. See plot_sensitivity()."
        )


def _of_priors(bayes: BayesianModel) -> Iterator[str]:
    clashing, count = bayes.conflicts < criticism.CONFLICT, len(bayes.given)
    if clashing[:count].any():
        worst = bayes.conflicts[:count].argsort(stable=True)
        yield _conflict(bayes, worst[: clashing[:count].sum()])
    if clashing[count:].any() and (prior := bayes.target.scale_prior):
        yield (
            f"The scale prior and the data conflict (p = {bayes.conflicts[-1]:.1g}): the data "
            f"alone put sigma at {bayes.curve.scale.scale:.4g}, and the prior near "
            f"{prior.scale:.4g}."
        )
    if bayes.unbounded.any():
        names = listed(list(compress(bayes.names, bayes.unbounded)))
        yield f"The data alone give no estimate of {names}, which rests on the prior."


def _of_closed_form(bayes: BayesianModel) -> Iterator[str]:
    if bayes.estimator.family.positive:
        yield (
            "A normal curve is a poor likelihood for the origin of this law, which is lopsided and "
            "ends at the smallest value, so the closed form's intervals are rough. Use method='ml' "
            "for the exact posterior."
        )
    elif bayes.curve.with_scale_prior(bayes.target.scale_prior).scale.df < _FEW:
        yield (
            "The closed form treats sigma as known, so with this few values its intervals are "
            "too short. Use method='ml' for the exact posterior."
        )


def _of_poly_t(bayes: BayesianModel, posterior: PolyTPosterior) -> Iterator[str]:
    estimator = bayes.estimator
    names = np.array(bayes.names, object)[bayes.layout.location.to_original.argmax(0)]
    if estimator.family.positive:
        reach = posterior.uncut_modes
        what, remedy = "would put {}", "It has been cut off there, so the estimate is a poor one. "
        if not estimator.convention.inside_support:
            reach = np.array([one.summary(0.95, "hpd")[2] for one in posterior.marginals[:-1]])
            what, remedy = "puts {}, or part of its interval,", ""
        if (above := reach >= bayes.minima).any():
            yield (
                f"The closed form {what.format(listed(names[above].tolist()))} above the group's "
                f"smallest value, where no origin can be. {remedy}Use method='ml'."
            )
    if bayes.near_prior:
        true = posterior.curve.modes(bayes.target)
        misses = np.abs(true - posterior.modes[:-1]) / bayes.curve.errors(np.eye(len(true)))
        if misses.max() >= 0.5:
            yield (
                f"The near-prior approximation is poor for {names[misses.argmax()]}, whose "
                f"closed-form posterior has its mode at "
                f"{bayes.level + true[misses.argmax()]:.6g}. Leave the convention out."
            )


def _conflict(bayes: BayesianModel, clashing: Array) -> str:
    places, target = [bayes.given[i] for i in clashing], bayes.target
    prior, name = bayes.priors[places[0]], bayes.names[places[0]]
    assert prior is not None
    advice = "A Student t prior gives way in the end, but check the prior and its units."
    # The heavier tail yields. A t prior falls like the power ν + 1 of the gap.
    stubborn = sum(target.priors[i].df + 1 for i in clashing) >= target.tail_power
    if prior.df == math.inf:
        advice = (
            "A normal prior never gives way, so the result may suit neither. Check the prior "
            "and its units, or give it a few degrees of freedom."
        )
    elif bayes.near_prior:
        advice = "Check the prior and its units."
    elif bayes.is_exact and stubborn:
        advice = (
            "So few values may not overrule this prior: sigma can grow to cover the gap. "
            "Check the prior and its units, or give it fewer degrees of freedom."
        )
    pvalue = bayes.conflicts[clashing[0]]
    return (
        f"Prior and data conflict for {listed([bayes.names[j] for j in places])}. The data "
        f"alone put {name} at {bayes.own_estimates()[places[0]]:.6g}, and its prior near "
        f"{prior.centre:.6g} (p {f'= {pvalue:.1g}' if pvalue > 1e-4 else '< 0.0001'}). {advice}"
    )
