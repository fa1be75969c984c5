"""The one look of every plot, in the Okabe-Ito colours that colour-blind readers tell apart."""

from contextlib import AbstractContextManager
from io import BytesIO
from typing import Any

import matplotlib as mpl
from cycler import cycler
from matplotlib.figure import Figure

COLOURS = ("#0072B2", "#D55E00", "#009E73", "#E69F00", "#CC79A7", "#56B4E9")
BLUE, RED, GREEN, ORANGE, _, SKY = COLOURS
GREY, BLACK = "#777777", "#222222"
DASHES = ("-", "--", "-.", ":", (0, (5, 1, 1, 1, 1, 1)), (0, (7, 2)))
MARKERS = ("o", "s", "^", "D", "v", "P")
WIDTH = 6.6  # inches: the width of the printed text, so that type is never rescaled
DPI = 180

STYLE: Any = {
    "axes.prop_cycle": cycler(color=COLOURS),
    "axes.spines.right": False,
    "axes.spines.top": False,
    "axes.edgecolor": "#444444",
    "axes.linewidth": 0.7,
    "axes.titlesize": 9.5,
    "axes.titlelocation": "left",
    "axes.axisbelow": True,
    "axes.grid": True,
    "grid.color": "#ECECEC",
    "grid.linewidth": 0.6,
    "figure.constrained_layout.use": True,
    "figure.figsize": (WIDTH, 3.3),
    "figure.facecolor": "white",
    "figure.labelsize": 9,
    "figure.titlesize": 10,
    "font.size": 9,
    "image.cmap": "cividis",
    "legend.fontsize": 8.5,
    "legend.frameon": False,
    "lines.linewidth": 1.6,
    "lines.markersize": 4,
    "text.usetex": False,  # labels are users' text, and need no TeX
    "xtick.labelsize": 8,
    "ytick.labelsize": 8,
}


def styled() -> AbstractContextManager[None]:
    """Draw in the house style without changing the user's Matplotlib settings."""
    return mpl.rc_context(STYLE)


def series(place: int, *, marker: bool = False) -> dict[str, Any]:
    """Keywords for the `place`-th line of a plot, distinct in dash as well as in colour.

    >>> series(1)
    {'color': '#D55E00', 'linestyle': '--'}
    """
    place %= len(COLOURS)
    look = {"color": COLOURS[place], "linestyle": DASHES[place]}
    return look | {"marker": MARKERS[place]} if marker else look


class Plot(Figure):
    """A figure that shows itself in Jupyter without pyplot, and so needs no closing."""

    def _repr_png_(self) -> tuple[bytes, dict[str, int]]:
        return png(self), {"width": round(110 * self.get_figwidth())}


def subplots(
    rows: int = 1, columns: int = 1, *, height: float | None = None, **options: Any
) -> tuple[Figure, Any]:
    """A figure as wide as the page, and its axes. `height` is in inches.

    Other keywords, such as `sharey`, go to Matplotlib's `Figure.subplots`.

    >>> figure, (left, right) = subplots(1, 2, sharey=True)
    >>> len(figure.axes)
    2
    """
    if height is None:
        height = min(8.0, 0.5 + rows * (2.8 if columns == 1 else 2.4 if columns == 2 else 2.0))
    with styled():
        figure = Plot(figsize=(WIDTH, height))
        return figure, figure.subplots(rows, columns, **options)


def png(figure: Figure) -> bytes:
    """The figure as a PNG file, sharp enough for print."""
    file = BytesIO()
    with styled():
        figure.savefig(file, format="png", dpi=DPI, metadata={"Software": None})
    return file.getvalue()
