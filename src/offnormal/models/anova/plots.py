"""The plots of a one-way fit with a prior."""

from dataclasses import replace
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from offnormal.arrays import Array
from offnormal.errors import FitError, InputError
from offnormal.inference.bayes.groups import GroupPosterior
from offnormal.inference.bayes.pooling import PooledPosterior, pooled_posterior
from offnormal.inference.bayes.posterior import Posterior
from offnormal.inference.bayes.propriety import check_proper
from offnormal.inference.bayes.sampler import SampledPosterior
from offnormal.models.bayes import plots
from offnormal.report.groups import label_sensitivity, sensitivity_plot, shrinkage_plot, spread_plot
from offnormal.report.style import styled, subplots
from offnormal.report.text import literal

_FACTORS = np.geomspace(1 / 8, 8, 13)


def updating_figure(fit: Any) -> Figure:
    bayes, on_grid = fit._bayes, isinstance(fit._posterior, GroupPosterior)
    varied = on_grid and len(fit._labels) <= 2 * plots.MOST_DRAWN and bool(bayes.given)
    flat = replace(bayes.target, rows=bayes.target.rows[:0], priors=())
    try:
        check_proper(flat, np.eye(len(fit._labels)), lambda _: [])
        alone = bayes.posterior(flat) if on_grid else None
    except FitError:
        alone = None
    drawn = sorted(fit._by_conflict[: plots.MOST_DRAWN])
    figure, grid = plots.updating_figure(fit, drawn, alone, extra_row=varied)
    if varied:
        left = figure.add_subplot(grid[-1, :3])
        right = figure.add_subplot(grid[-1, 3:], sharey=left)
        _vary_prior(fit, left, right, fit._by_conflict[0], 0.95)
    return figure


def pooling_figure(fit: Any) -> Figure:
    figure, ((data, qq), (left, right)) = subplots(2, 2, height=5.4)
    for panel, axes in zip(fit._panels(), [data, qq], strict=False):
        panel(axes, fit._fitted, fit._layout)
    count, (tau, _, unit) = len(fit._labels), fit._posterior.marginals[-1]
    pooled = np.column_stack([fit.params, fit.conf_int()])[:count].T
    alone = fit._bayes.own_estimates()
    shrinkage_plot(left, list(map(str, fit._labels)), alone, pooled, fit.params.iloc[-2])
    x = np.linspace(0, 1.1 * tau.ppf(0.98), 300).clip(tau.x[0])
    spread_plot(right, unit * x, tau.pdf(x) / unit, fit._posterior.spread)
    return figure


def sensitivity_figure(fit: Any, g: int, level: float) -> Figure:
    pooled = isinstance(fit._posterior, PooledPosterior)
    with styled():
        figure, (left, right) = subplots(1, 2, height=2.8, sharey=not pooled)
        (_vary_spread if pooled else _vary_prior)(fit, left, right, g, level)
    return figure


def _located(fit: Any, posterior: Posterior, g: int, level: float) -> Array:
    """The estimate and the limits of one location."""
    own = fit._parameters.take(slice(g, g + 1))
    return np.ravel(posterior.answers(own, level, fit._kind("auto", own))[:3])


def _vary_prior(fit: Any, left: Axes, right: Axes, g: int, level: float) -> None:
    bayes, prior = fit._bayes, fit._bayes.priors[g]
    if prior is None:
        raise InputError(f"The group {fit._labels[g]!r} has no prior to vary.")
    alone, place = bayes.own_estimates()[g], bayes.given.index(g)
    middle = fit._estimates[g] if np.isnan(alone) else alone
    reach = 6 * np.hypot(prior.scale, np.nan_to_num(fit._se[g]))
    reach = max(reach, 1.2 * abs(middle - prior.centre))
    sampled = isinstance(fit._posterior, SampledPosterior)
    for axes, name, values in [
        (left, "centre", middle + reach * np.linspace(-1, 1, 21)),
        (right, "scale", prior.scale * _FACTORS),
    ]:
        found, values = [], values[:: 1 + sampled]
        for value in values:
            other, priors = replace(prior, **{name: value}), list(bayes.target.priors)
            priors[place] = replace(other, centre=other.centre - bayes.level)
            posterior = bayes.posterior(replace(bayes.target, priors=tuple(priors)))
            found.append(_located(fit, posterior, g, level))
        sensitivity_plot(axes, values, np.transpose(found), alone, getattr(prior, name))
    label_sensitivity(left, right, fit._names[g], level, prior.scale)


def _vary_spread(fit: Any, left: Axes, right: Axes, g: int, level: float) -> None:
    bayes, spreads = fit._bayes, fit._posterior.spread * _FACTORS[::2]
    posteriors = [
        pooled_posterior(bayes.target, replace(bayes.pooled, spread=spread), bayes.start)
        for spread in spreads
    ]
    tau = [one.marginals[-1].summary(level, "equal-tailed")[:3] for one in posteriors]
    mu = [_located(fit, one, g, level) for one in posteriors]
    panels = [(left, tau, "tau", np.nan), (right, mu, fit._names[g], bayes.own_estimates()[g])]
    for axes, found, name, alone in panels:
        sensitivity_plot(axes, spreads, np.transpose(found), alone, fit._posterior.spread)
        axes.set(xlabel="spread of the prior", ylabel=literal(name), xscale="log")
        axes.set_xticks(spreads[1::2], [f"{tick:.3g}" for tick in spreads[1::2]])
        axes.set_xticks([], minor=True)
    left.set_title(f"Sensitivity, with the {100 * level:g}% interval")
    right.legend(loc="best", fontsize=7.5)
