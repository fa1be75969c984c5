"""The input of a one-way layout, checked and put in order."""

import math
from collections.abc import Hashable, Mapping, Sequence
from numbers import Real
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from offnormal.arrays import Array
from offnormal.censoring import Plan, SchemeLike, TypeII, as_scheme
from offnormal.censoring.reading import Marks
from offnormal.checks import choose, same_index, same_length
from offnormal.errors import InputError, unknown_name
from offnormal.models.layout import Layout, Source
from offnormal.priors import Pooled, Prior

MAX_GROUPS = 500

GroupSchemes: TypeAlias = SchemeLike | Mapping[Any, SchemeLike]
GroupPriors: TypeAlias = Prior | Pooled | Mapping[Any, Prior | None] | None


def grouped_layout(
    y: ArrayLike, groups: ArrayLike, censoring: GroupSchemes, marks: Marks, log: bool, scales: str
) -> tuple[Layout, tuple[Hashable, ...]]:
    """The layout, whose coefficients are the groups' locations in the order of the labels."""
    marks.exclude(censoring=censoring)
    source = Source(marks.response(y, "y", log), *Source.labels_of(y, "y"), log)
    codes, labels = _coded(groups)
    same_length(y=source.seen.y, groups=codes)
    same_index(y=y, groups=groups, **marks.given)
    rows, schemes = source.informative(), _for_each(labels, censoring)
    sizes = np.bincount(codes[rows], minlength=len(labels))
    for empty in np.flatnonzero(sizes == 0):
        raise InputError(f"The group {labels[empty]!r} has no units. Leave out its rows.")
    shared = len(labels) > 1 and isinstance(censoring, TypeII)
    plans = [_plan(*group, shared) for group in zip(labels, schemes, sizes.tolist(), strict=True)]
    layout = Layout.of_groups(source, rows, codes, plans)
    if choose("scales", scales, ["common", "separate"]) == "separate":
        layout = layout.with_scale(layout.location)
    return layout, labels


def _coded(groups: ArrayLike) -> tuple[Array, tuple[Hashable, ...]]:
    """Each row's place among the labels: numbers in order of size, then text."""
    try:
        column = groups if isinstance(groups, pd.Series) else _as_column(groups)
        codes, found = pd.factorize(column)
    except (TypeError, ValueError):
        raise InputError("groups must be one list or column, with a label for each row.") from None
    if len(found) > MAX_GROUPS:
        raise InputError(
            f"There are {len(found):,} groups, over the limit of {MAX_GROUPS}. If the column holds "
            "measurements and not labels, use fit_linear."
        )
    labels = [label.item() if isinstance(label, np.generic) else label for label in found]
    blank = [place for place, label in enumerate(labels) if not str(label).strip()]
    if (missing := np.flatnonzero(np.isin(codes, [-1, *blank]))).size:
        raise InputError(
            f"The group label at position {missing[0]} (counting from 0) is missing. Label every "
            "row, or leave out the rows that have no group."
        )
    if isinstance(column.dtype, pd.CategoricalDtype):
        for unused in column.cat.categories.difference(labels):
            raise InputError(
                f"The group {unused!r} is empty: it is a category with no rows. Give its values, "
                "or drop it with .cat.remove_unused_categories()."
            )
    if len(set(map(str, labels))) < len(labels):
        raise InputError("Some labels differ only in type, such as 1 and '1'. Use one form.")
    order = sorted(range(len(labels)), key=lambda place: _sort_key(labels[place]))
    return np.argsort(order)[codes], tuple(labels[place] for place in order)


def _as_column(groups: Any) -> pd.Series:
    if isinstance(groups, str | bytes | Mapping) or not hasattr(groups, "__len__"):
        raise TypeError
    if getattr(groups, "shape", ())[1:] == (1,):
        groups = np.asarray(groups)[:, 0]
    return pd.Series(groups, dtype=None if hasattr(groups, "dtype") else object)


def _sort_key(label: Any) -> tuple[float, str]:
    try:
        number = float(label) if isinstance(label, Real | str) else math.inf
    except (ValueError, OverflowError):
        number = math.inf
    return number if math.isfinite(number) else math.inf, str(label)


def place_of(labels: Sequence[Hashable], label: object) -> int:
    names = [str(one) for one in labels]
    if isinstance(label, Hashable) and label in labels:
        return labels.index(label)
    if str(label) in names:
        return names.index(str(label))
    raise unknown_name("group", label, labels)


def priors_of(labels: Sequence[Hashable], prior: GroupPriors) -> list[Prior | None]:
    """Each group's prior; None is flat."""
    priors = _for_each(labels, prior)
    for one in priors:
        if one is not None and not isinstance(one, Prior):
            raise InputError(
                "`prior` must be Prior(centre, scale, df), a mapping from group to such priors, "
                f"or Pooled(), not {one!r}."
            )
    return priors


def _for_each(labels: Sequence[Hashable], setting: Any) -> list[Any]:
    """One setting for all the groups, or a mapping in which a group left out has None."""
    if not isinstance(setting, Mapping):
        return [setting] * len(labels)
    settings = {place_of(labels, label): value for label, value in setting.items()}
    return [settings.get(place) for place in range(len(labels))]


def _plan(label: Hashable, censoring: SchemeLike, rows: int, shared: bool) -> Plan:
    scheme = as_scheme(censoring)
    try:
        plan = scheme.plan(rows)
    except InputError as error:
        raise InputError(f"In the group {label!r}: {error}") from None
    if shared and plan.n - rows > rows:  # usually a total, given in place of a count for each
        raise InputError(
            f"{plan.n - rows:,} values are censored in each group, more than the {rows:,} that the "
            f"group {label!r} holds. The counts are for one group, and censored units have no "
            "row. If most units truly were censored, give `censoring` in Python as a mapping from "
            "each group to its scheme."
        )
    return plan
