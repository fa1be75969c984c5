"""Lay a figure out again for a phone: its panels one above another, and its type no smaller."""

from copy import deepcopy
from textwrap import fill
from typing import Any

from matplotlib.figure import Figure
from matplotlib.legend import Legend

WIDTH = 3.7  # inches; on a screen of 390 pixels, 8-point type is then nearly 11 pixels high
_PANEL = 2.2  # inches, the least height of each
_LETTERS, _ROW_LETTERS = 42, 26  # in a line of a title or a label, and of the name of a row
_MOST_COLUMNS = 26
_NOTE = "(Stacked for a narrow screen: the left panel comes first.)"


def narrowed(wide: Figure) -> Figure:
    """A narrow copy of `wide`; or `wide` itself, if it has a colour bar or twin axes."""
    places = {axes.get_subplotspec() for axes in wide.axes} - {None}
    if not places or len(places) < len(wide.axes):
        return wide
    figure = deepcopy(wide)
    for axes in figure.axes:
        if not (axes.get_visible() and (axes.axison or axes.has_data() or axes.get_legend())):
            axes.remove()
    panels: list[Any] = figure.axes
    panels.sort(key=lambda axes: axes.get_subplotspec().num1)
    side_by_side = len({axes.get_subplotspec().colspan for axes in panels}) > 1
    for axes in panels:
        _label_fully(axes, panels)
        _fit_ticks(axes)
    heights = [_height(axes) for axes in panels]
    grid = figure.add_gridspec(len(panels), 1, height_ratios=heights)
    for row, axes in enumerate(panels):
        axes.set_subplotspec(grid[row])
        axes.set_title(_wrapped(axes.get_title("left")), loc="left")
        axes.set_xlabel(_wrapped(axes.get_xlabel()))
    figure.set_figwidth(WIDTH)
    figure.set_figheight(sum(heights) + sum(_restack(figure, key) for key in figure.legends[:]))
    if side_by_side:
        figure.supxlabel(f"{_wrapped(figure.get_supxlabel())}\n{_NOTE}".strip(), fontsize=8)
    figure.set_layout_engine("constrained")
    return figure


def _label_fully(axes: Any, panels: list[Any]) -> None:
    """A panel that shared a scale with its row or its column gets the labels for itself."""
    place = axes.get_subplotspec()
    first, *_ = (a for a in panels if a.get_subplotspec().rowspan == place.rowspan)
    column = [a for a in panels if a.get_subplotspec().colspan == place.colspan]
    if axes.get_shared_y_axes().joined(axes, first):
        axes.tick_params(labelleft=True)
        axes.set_ylabel(axes.get_ylabel() or first.get_ylabel())
    if axes.get_shared_x_axes().joined(axes, column[-1]):
        axes.tick_params(labelbottom=True)
        axes.set_xlabel(axes.get_xlabel() or column[-1].get_xlabel())
    if len(column) < len(panels):
        axes.set_title(axes.get_title("left") or column[0].get_title("left"), loc="left")


def _fit_ticks(axes: Any) -> None:
    """Long names of rows are broken, and of too many names of columns some are left out."""
    rows = [_wrapped(label.get_text(), _ROW_LETTERS) for label in axes.get_yticklabels()]
    if any("\n" in name for name in rows):
        axes.set_yticks(axes.get_yticks(), rows)
    columns = axes.get_xticklabels()
    for place, label in enumerate(columns):
        label.set_visible(place % (1 + len(columns) // _MOST_COLUMNS) == 0)


def _height(axes: Any) -> float:
    """As in the wide figure, with room for labels below, and for each broken name of a row."""
    broken = sum("\n" in label.get_text() for label in axes.get_yticklabels())
    return max(_PANEL, axes.bbox.height / axes.figure.dpi + 0.5 + 0.1 * broken)


def _restack(figure: Figure, legend: Legend) -> float:
    """Put `legend` above the panels in as many columns as fit, and give its height in inches."""
    labels = [text.get_text() for text in legend.texts]
    keys: dict[Any, Any] = dict(zip(labels, legend.legend_handles, strict=True))
    for axes in figure.axes:  # a legend's own copy of an error bar has lost its marker
        keys |= {bars.get_label(): bars for bars in axes.containers if bars.get_label() in keys}
    options: Any = {"title": legend.get_title().get_text() or None, "loc": "outside upper center"}
    for columns in (4, 3, 2, 1):
        figure.legends.remove(legend)
        legend = figure.legend(keys.values(), keys, ncols=columns, **options)
        if legend.get_window_extent().width < figure.bbox.width:
            break
    return legend.get_window_extent().height / figure.dpi


def _wrapped(text: str, letters: int = _LETTERS) -> str:
    """A formula is much shorter than its source, and must not be broken."""
    if "\n" in text:
        return text
    parts = text.split("$")
    parts[1::2] = [formula.replace(" ", "\0") for formula in parts[1::2]]
    room = letters + sum(map(len, parts[1::2]))
    lines = fill("$".join(parts), room, break_long_words=False, break_on_hyphens=False)
    return lines.replace("\0", " ")
