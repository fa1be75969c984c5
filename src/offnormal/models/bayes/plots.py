"""Each coefficient's prior, likelihood and posterior, below the checks of the model."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.gridspec import GridSpec

from offnormal.inference.bayes.density import Density
from offnormal.inference.bayes.posterior import Posterior
from offnormal.priors import Prior
from offnormal.report.groups import updating_plot
from offnormal.report.style import subplots

MOST_DRAWN = 6


def linear_figure(fit: Any) -> Figure:
    """For the coefficients whose priors are most at odds with the data."""
    bayes = fit._bayes
    drawn = [bayes.given[i] for i in np.argsort(-bayes.gaps)] or range(len(bayes.priors))
    return updating_figure(fit, sorted(drawn[:MOST_DRAWN]), None)[0]


def updating_figure(
    fit: Any, drawn: Sequence[int], alone: Posterior | None, extra_row: bool = False
) -> tuple[Figure, GridSpec]:
    """`alone` is the posterior under flat priors. Without it the likelihood is a normal curve."""
    columns = 2 if len(drawn) == 4 else min(len(drawn), 3)
    rows = -(-len(drawn) // columns)
    figure, frame = subplots(height=2.5 * (1 + extra_row) + 2.1 * rows)
    frame.remove()
    grid = figure.add_gridspec(1 + rows + extra_row, 6)
    for panel, place in zip(fit._panels(), [grid[0, :3], grid[0, 3:]], strict=False):
        panel(figure.add_subplot(place), fit._fitted, fit._layout)
    bayes = fit._bayes
    own, errors = bayes.own_estimates(), bayes.curve.errors(fit._layout.location.to_original)
    for i, j in enumerate(drawn):
        curves = {} if bayes.priors[j] is None else {"prior": _curve(bayes.priors[j])}
        if alone is not None:
            curves["likelihood"] = _marginal(fit, alone, j)
        elif np.isfinite(own[j] + errors[j]):
            curves["likelihood"] = _curve(Prior(own[j], errors[j], bayes.curve.scale.df))
        curves["posterior"] = _marginal(fit, fit._posterior, j)
        row, start = 1 + i // columns, i % columns * 6 // columns
        axes = figure.add_subplot(grid[row, start : start + 6 // columns])
        _draw(axes, curves, bayes.priors[j], fit._names[j])
    figure.legend(*axes.get_legend_handles_labels(), loc="outside upper center", ncols=3)
    return figure, grid


def _curve(law: Prior) -> Density:
    x = law.centre + law.scale * np.sinh(np.linspace(-6, 6, 1201))
    return Density(x, np.exp(law.logpdf(x)))


def _marginal(fit: Any, posterior: Posterior, j: int) -> Density:
    own = fit._parameters.take(slice(j, j + 1))
    if known := posterior.marginal(own.x[0], own.w[0], 0.99):
        density, origin, unit = known
        return Density(own.shift[0] + origin + unit * density.x, density.height)
    values = own.values(posterior.draws()[:, : posterior.size])[:, 0]
    counts, edges = np.histogram(values, 100, tuple(np.quantile(values, [0.001, 0.999])))
    smooth = np.convolve(counts, [1, 6, 15, 20, 15, 6, 1], "same")
    return Density(own.shift[0] + (edges[1:] + edges[:-1]) / 2, smooth)


def _draw(axes: Axes, curves: dict[str, Density], prior: Prior | None, name: str) -> None:
    ends = np.array([curve.highest(0.98)[:2] for curve in curves.values()])
    shown = ends[prior is not None :]
    low, high = shown.min(), shown.max()
    if prior is not None:  # its centre, but not vague tails
        reach = min(2.5 * prior.scale, (high - low) / 2)
        if abs(prior.centre - low) > 2 * prior.scale or prior.scale < 5 * (high - low):
            low, high = min(low, prior.centre - reach), max(high, prior.centre + reach)
    margin = (high - low) / 6
    x = np.linspace(low - margin, high + margin, 400)
    x = np.unique(np.concatenate([x, *(np.linspace(a, b, 100) for a, b in ends)]))
    x = x[(x >= low - margin) & (x <= high + margin)]
    updating_plot(axes, x, {kind: curve.pdf(x) for kind, curve in curves.items()}, name)
