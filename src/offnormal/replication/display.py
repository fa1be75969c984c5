"""Plots and tables of ledger rows: the published values beside ours."""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from offnormal.replication.ledger import SOURCES
from offnormal.report import style

_LOOKS: dict[str, dict[str, Any]] = {
    "agrees": {"color": style.BLUE, "marker": "o", "s": 9, "alpha": 0.55, "linewidths": 0},
    "explained": {"color": style.ORANGE, "marker": "s", "s": 10, "alpha": 0.8, "linewidths": 0},
    "misprint": {"color": style.RED, "marker": "^", "s": 22, "linewidths": 0},
    "open": {"color": style.BLACK, "marker": "x", "s": 18, "linewidths": 1},
}
_FARTHEST = 1000
_NEEDLESS = r"\b(method|parameter|statistic|sample|family|estimator|model) |; (shift|censored) 0\b"


def plot_distances(rows: pd.DataFrame) -> Figure:
    """How far each published number is from ours, in tolerances, table by table.

    The axis is linear within one tolerance, which is shaded, and logarithmic outside, up to 1,000.
    """
    rows = rows[np.isfinite(rows["distance"])]
    names = sorted(rows["table"].unique(), key=_in_reading_order)
    places = pd.Index(names).get_indexer(rows["table"])
    # Golden-ratio steps spread the points of a group evenly, with no random numbers.
    spread = (np.arange(len(rows)) * 0.618034) % 1 - 0.5
    distance = rows["distance"].clip(-_FARTHEST, _FARTHEST)
    with style.styled():
        figure, ax = style.subplots(height=3.4)
        ax.axhspan(-1, 1, color=style.SKY, alpha=0.15, linewidth=0)
        for verdict, look in _LOOKS.items():
            if (chosen := rows["verdict"] == verdict).any():
                ax.scatter((places + 0.7 * spread)[chosen], distance[chosen], label=verdict, **look)
        ax.set_yscale("symlog", linthresh=1, linscale=1)
        reach = 1.6 * max(1.5, distance.abs().max())
        ticks = [t for t in (-1000, -100, -10, -1, 0, 1, 10, 100, 1000) if abs(t) < reach]
        ax.set_yticks(ticks, [f"{t:,}".replace("-", "−") for t in ticks])
        shown = range(0, len(names), 1 + len(names) // 46)
        short = [
            str(names[place]).removeprefix("Table ").replace("Section ", "§") for place in shown
        ]
        crowded = sum(len(name) + 2 for name in short) > 95
        ax.set_xticks(shown, short, rotation=90 if crowded else 0, fontsize=7 if crowded else 8)
        ax.set(xlim=(-0.7, len(names) - 0.3), ylim=(-reach, reach), xlabel="table")
        ax.set_ylabel("(published − ours) / tolerance")
        ax.grid(axis="x", visible=False)
        figure.legend(loc="outside upper right", ncols=4, markerscale=1.5)
    return figure


def comparison(rows: pd.DataFrame, labels: Sequence[str] = ("table", "item")) -> pd.DataFrame:
    """A table of `labels`, the published value, ours to as many decimals, and the verdict."""
    decimals = [len(text.partition(".")[2]) if text else 3 for text in rows["printed"]]

    def like_printed(column: str) -> list[str]:
        pairs = zip(rows[column], decimals, strict=True)
        return [f"{value:z.{places}f}" if np.isfinite(value) else "" for value, places in pairs]

    table = rows[list(labels)].assign(published=rows["printed"], ours=like_printed("ours"))
    if rows["imitated"].notna().any():
        table["with the slip"] = like_printed("imitated")
    return table.assign(verdict=rows["verdict"]).reset_index(drop=True)


def listing(rows: pd.DataFrame) -> pd.DataFrame:
    """A `comparison` of rows from anywhere in the ledger, each named by its place and its keys."""
    keys = rows["item"].str.replace(_NEEDLESS, "", regex=True).str.replace("_", " ")
    authors = rows["source"].map(SOURCES).str.replace(r"( and .*)? \(.*", "", regex=True)
    places = authors + ", " + rows["table"].str.removeprefix("Table ")
    return comparison(rows.assign(place=places, number=keys), ["place", "number"])


def _in_reading_order(name: object) -> tuple[Any, ...]:
    """Tables before sections and examples, and Table 4.9 before Table 4.10."""
    parts = re.split(r"(\d+)", str(name))
    return not parts[0].startswith("Table"), [int(p) if p.isdigit() else p for p in parts]
