"""Plots of rows, each drawn as what is known of it: a value, a bound or an interval."""

from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter

from offnormal.arrays import Array
from offnormal.families import Family
from offnormal.report.style import BLACK, BLUE, GREY, RED, series

_MOST_COUNTED = 12
# A count has a white ground, so that a fitted curve breaks off behind it.
_COUNT: Any = {"ha": "right", "va": "center", "fontsize": 7, "bbox": {"color": "white", "pad": 0.5}}
QUANTILES = np.array([0.9, 0.5, 0.1])


class Marks(NamedTuple):
    """So many units at x lie between two heights, which may be equal or infinite."""

    x: Array
    lower: Array
    upper: Array
    counts: Array

    @property
    def y(self) -> Array:
        """The end at which a mark is drawn and named."""
        return np.where(self.lower > -np.inf, self.lower, self.upper)


def rows_plot(axes: Axes, marks: Marks) -> None:
    """A triangle points to where a censored value lies. If few marks stand for several units,
    they say how many."""
    x, lower, upper, counts = marks
    y, exact, spans = marks.y, lower == upper, (lower < upper) & np.isfinite(upper - lower)
    size = 4 if len(x) < 200 else 2.5
    for chosen, marker, name in (upper == np.inf, "^", "above"), (lower == -np.inf, "v", "below"):
        if chosen.any():
            look: Any = {"color": RED, "mfc": "none", "ms": size + 1, "mew": 0.8}
            axes.plot(x[chosen], y[chosen], marker, label=f"censored: lies {name}", **look)
    if spans.any():
        ends = np.column_stack([lower, upper, np.nan * x])[spans].ravel()
        axes.plot(x[spans].repeat(3), ends, "_-", color=BLUE, lw=0.8, alpha=0.6, label="interval")
    axes.plot(x[exact], y[exact], "o", color=BLUE, ms=size, alpha=0.8, mew=0)
    hidden = ~exact | (counts > 1)
    middle = np.where(spans, y + np.where(spans, upper, y), 2 * y) / 2
    places, which = np.unique(np.column_stack([x, middle])[hidden], axis=0, return_inverse=True)
    units = np.bincount(which.ravel(), counts[hidden], len(places))
    if (units > 1).sum() <= _MOST_COUNTED:
        for place, count in zip(places[units > 1], units[units > 1], strict=True):
            text = f"\N{MULTIPLICATION SIGN}{count:,.0f}"
            axes.annotate(text, place, (-6, 0), textcoords="offset points", **_COUNT)
            axes.margins(x=0.2)


def residual_plot(axes: Axes, marks: Marks, family: Family) -> None:
    """Standardised residuals, with the law's median and its central 95%."""
    low, middle, high = family.ppf([0.025, 0.5, 0.975])
    axes.axhspan(low, high, color=BLUE, alpha=0.1, lw=0)
    axes.axhline(middle, color=GREY, lw=1)
    rows_plot(axes, marks)
    if np.ptp(marks.y) > 8 * (high - low):  # outliers would flatten the rest
        axes.set_yscale("symlog", linthresh=10 ** np.ceil(np.log10(max(-low, high))))
        axes.yaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:,g}"))
    axes.set(ylabel="standardised residual", title="Residuals and 95% band")


def quantile_lines(axes: Axes, x: Array, lines: Array) -> None:
    """The fitted `QUANTILES`, a row for each, named at their ends."""
    for q, line in zip(QUANTILES, lines, strict=True):
        axes.plot(x, line, color=BLACK, lw=1, ls=series(q != 0.5)["linestyle"])
        place = {"xytext": (4, 0), "textcoords": "offset points", "va": "center"}
        axes.annotate(f"{q:.0%}", (x[-1], line[-1]), fontsize=7, **place)  # type: ignore[arg-type]
    axes.margins(x=0.2)
    axes.set_title("Data and fitted quantiles")
