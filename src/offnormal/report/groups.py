"""Plots of groups, and of what a prior does to them."""

from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.axes import Axes

from offnormal.arrays import Array
from offnormal.report.style import BLUE, GREEN, GREY, RED
from offnormal.report.text import literal

_MOST_TICKS = 20
_LONGEST_LABEL = 18
_LOOKS = {"prior": (GREEN, ":"), "likelihood": (RED, "--"), "posterior": (BLUE, "-")}


def groups_plot(axes: Axes, names: Sequence[str], medians: Array) -> None:
    """The fitted medians and the names of groups that are drawn at 0, 1, 2 and so on."""
    places = np.arange(len(names))
    axes.hlines(medians, places - 0.3, places + 0.3, color=RED)
    _name_groups(axes, names)
    axes.set_title("Data and fitted medians")


def updating_plot(axes: Axes, x: Array, densities: Mapping[str, Array], name: str) -> None:
    """The "prior", "likelihood" and "posterior" of one parameter, each with area 1."""
    for kind, (colour, dash) in _LOOKS.items():
        height = densities.get(kind, np.full_like(x, np.nan))
        axes.plot(x, height, color=colour, linestyle=dash, label=kind)
    axes.fill_between(x, densities["posterior"], color=BLUE, alpha=0.1, lw=0)
    axes.set(xlabel=short(name, 2), ylabel="density", ylim=(0, None))


def sensitivity_plot(axes: Axes, values: Array, found: Array, alone: float, used: float) -> None:
    """Rows of estimates, lower and upper limits, against the `values` of a setting of the prior."""
    axes.fill_between(values, found[1], found[2], color=BLUE, alpha=0.15, lw=0)
    axes.plot(values, found[0], color=BLUE, label="posterior")
    axes.axhline(alone, color=RED, linestyle="--", lw=1.2, label="data alone")
    axes.axvline(used, color=GREY, linestyle=":", lw=1.2, label="prior used")


def label_sensitivity(centres: Axes, scales: Axes, name: str, level: float, scale: float) -> None:
    """Finish the pair of sensitivity plots, for a prior of this `scale`."""
    centres.set(xlabel="centre of the prior", ylabel=short(name, 2))
    centres.set_title(f"Sensitivity, with the {100 * level:g}% interval")
    centres.legend(loc="best", fontsize=7.5)
    scales.set(xlabel="scale of the prior", xscale="log")
    ticks = scale * 2.0 ** np.arange(-2, 3)
    scales.set_xticks(ticks, [f"{tick:.3g}" for tick in ticks])
    scales.set_xticks([], minor=True)


def shrinkage_plot(
    axes: Axes, names: Sequence[str], alone: Array, pooled: Array, centre: float
) -> None:
    """Each group's own estimate, and rows of its pooled estimate, lower and upper limit."""
    places = np.arange(len(names))
    axes.axhline(centre, color=GREY, linestyle=":", lw=1.2, label="centre")
    axes.plot(places - 0.15, alone, "o", color=RED, mfc="none", label="alone")
    axes.vlines(places + 0.15, pooled[1], pooled[2], color=BLUE, lw=1)
    axes.plot(places + 0.15, pooled[0], "o", color=BLUE, label="pooled, 95%")
    _name_groups(axes, names)
    axes.set(xlabel="group", ylabel="mu", title="Shrinkage")
    low, high = axes.get_ylim()
    axes.set_ylim(low, high + (high - low) / 8)
    axes.legend(
        loc="upper center",
        ncols=3,
        fontsize=7.5,
        columnspacing=0.8,
        handletextpad=0.3,
        frameon=True,
    )


def spread_plot(axes: Axes, tau: Array, posterior: Array, spread: float) -> None:
    """The posterior density of τ, beside its half-Cauchy prior."""
    prior = 2 / (np.pi * spread * (1 + (tau / spread) ** 2))
    for kind, height in [("prior", prior), ("posterior", posterior)]:
        axes.plot(tau, height, color=_LOOKS[kind][0], linestyle=_LOOKS[kind][1], label=kind)
    axes.fill_between(tau, posterior, color=BLUE, alpha=0.1, lw=0)
    axes.set(xlabel="tau", ylabel="density", title="Spread between groups", ylim=(0, None))
    axes.legend(loc="best", fontsize=7.5)


def _name_groups(axes: Axes, names: Sequence[str]) -> None:
    ticks = np.arange(len(names))[:: 1 + (len(names) - 1) // _MOST_TICKS]
    labels = [short(names[g]) for g in ticks]
    axes.set_xticks(ticks, labels, rotation=90 if sum(map(len, labels)) > 30 else 0)
    axes.set_xlim(-0.6, len(names) - 0.4)


def short(label: str, room: int = 1) -> str:
    limit = room * _LONGEST_LABEL
    return literal(label if len(label) <= limit else label[: limit - 3] + "...")
