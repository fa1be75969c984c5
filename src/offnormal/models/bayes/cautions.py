"""What deserves a warning in a posterior."""

import math
from itertools import compress

import numpy as np

from offnormal.arrays import Array
from offnormal.inference import diagnostics
from offnormal.inference.bayes import criticism, sampler
from offnormal.inference.bayes.closed_form import PolyTPosterior, near_prior
from offnormal.inference.bayes.posterior import Posterior
from offnormal.models import wording
from offnormal.models.bayes.model import BayesianModel, listed
from offnormal.models.location_scale import parameters_of

_FEW = 20  # degrees of freedom, below which treating σ as known visibly shortens an interval


def cautions(bayes: BayesianModel, posterior: Posterior) -> list[str]:
    alone, said, count = bayes.alone, [], len(bayes.given)
    if alone is not None and not bayes.is_exact and not alone.family.positive:
        parameters = parameters_of(alone, bayes.layout)
        said += diagnostics.warnings(alone, parameters, [*bayes.names, "sigma", *alone.shapes])
    else:
        said += alone.search.profile.warnings if alone and alone.search else []
        said += diagnostics.unused_convention(bayes.estimator)
    family = bayes.estimator.family
    if family.positive and len(bayes.names) > 1 and bayes.layout.is_positive:
        said.append(wording.USUAL_MODEL.format(family.title))
    clashing = bayes.conflicts < criticism.CONFLICT
    if clashing[:count].any():
        worst = bayes.conflicts[:count].argsort(stable=True)
        said.append(_conflict(bayes, worst[: clashing[:count].sum()]))
    if clashing[count:].any() and (prior := bayes.target.scale_prior):
        said.append(
            f"The scale prior and the data conflict (p = {bayes.conflicts[-1]:.1g}): the data "
            f"alone put sigma at {bayes.curve.scale.scale:.4g}, and the prior near "
            f"{prior.scale:.4g}."
        )
    if bayes.unbounded.any():
        names = listed(list(compress(bayes.names, bayes.unbounded)))
        said.append(f"The data alone give no estimate of {names}, which rests on the prior.")
    if isinstance(posterior, sampler.SampledPosterior) and posterior.rhat > sampler.FAIR:
        said.append(
            f"The sampler mixed slowly (R-hat {posterior.rhat:.3f}), so limits are rough and a "
            "far tail may be missed. See their Monte Carlo error, and ask for more `draws`."
        )
    if bayes.is_exact:
        return said
    if family.positive:
        said.append(
            "A normal curve is a poor likelihood for the origin of this law, which is lopsided and "
            "ends at the smallest value, so the closed form's intervals are rough. Use method='ml' "
            "for the exact posterior."
        )
    elif bayes.curve.with_scale_prior(bayes.target.scale_prior).scale.df < _FEW:
        said.append(
            "The closed form treats sigma as known, so with this few values its intervals are "
            "too short. Use method='ml' for the exact posterior."
        )
    return said


def poly_t_cautions(bayes: BayesianModel, posterior: PolyTPosterior) -> list[str]:
    estimator, said = bayes.estimator, []
    names = np.array(bayes.names, object)[bayes.layout.location.to_original.argmax(0)]
    if estimator.family.positive:
        reach = posterior.uncut_modes
        what, remedy = "would put {}", "It has been cut off there, so the estimate is a poor one. "
        if not estimator.convention.inside_support:
            reach = np.array([one.summary(0.95, "hpd")[2] for one in posterior.marginals[:-1]])
            what, remedy = "puts {}, or part of its interval,", ""
        if (above := reach >= bayes.minima).any():
            said.append(
                f"The closed form {what.format(listed(names[above].tolist()))} above the group's "
                f"smallest value, where no origin can be. {remedy}Use method='ml'."
            )
    if near_prior(estimator):
        true = posterior.curve.modes(bayes.target)
        misses = np.abs(true - posterior.modes[:-1]) / bayes.curve.errors(np.eye(len(true)))
        if misses.max() >= 0.5:
            said.append(
                f"The near-prior approximation is poor for {names[misses.argmax()]}, whose "
                f"closed-form posterior has its mode at "
                f"{bayes.level + true[misses.argmax()]:.6g}. Leave the convention out."
            )
    return said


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
    elif near_prior(bayes.estimator):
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
