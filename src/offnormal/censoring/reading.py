"""The arguments that describe censoring row by row, checked and turned into a response."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from offnormal.arrays import Array
from offnormal.censoring.response import Response
from offnormal.censoring.schemes import as_counts
from offnormal.checks import MAX_SIZE, as_numbers, same_index, same_length
from offnormal.errors import InputError

_MEANINGS = {"censored": "right-censored", "left_censored": "left-censored"}


@dataclass(frozen=True)
class Marks:
    """What a user says of each row, beside its value."""

    censored: Any = None
    left_censored: Any = None
    upper: Any = None
    counts: Any = None
    entry: Any = None

    @property
    def given(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if value is not None}

    def exclude(self, **schemes: object) -> None:
        """Refuse censoring that is described both by rank and row by row."""
        if sum(scheme is not None for scheme in schemes.values()) + bool(self.given) > 1:
            *marks, last = (f"`{name}`" for name in vars(self))
            raise InputError(
                f"Describe the censoring once: {''.join(f'by `{name}`, ' for name in schemes)}or "
                f"row by row with {', '.join(marks)} and {last}."
            )

    def response(self, values: ArrayLike, name: str, log: bool, batch: bool = False) -> Response:
        """The rows in the order given, on the scale that is fitted."""
        if not isinstance(log, bool | np.bool_):
            raise InputError(f"`log` must be True or False, not {log!r}.")
        given = self.given
        if given and not batch:
            same_index(**{name: values}, **given)
        y = as_numbers(values, name, batch=batch, open_ends="upper" in given)
        shape, y = y.shape, y.reshape(-1, y.shape[-1])
        if not given:
            return Response(_logarithm(y, y) if log else y if batch else y.copy())
        columns = {key: _column(key, value, name, shape) for key, value in given.items()}
        lower, upper = _ends(y, columns)
        entry = columns.get("entry")
        if entry is not None:
            entry = np.where(np.isnan(entry), -np.inf, entry)
            last = np.where(upper == np.inf, lower, upper)
            _refuse(
                (entry > last) | ((entry == upper) & (lower < upper)),
                "enters after it leaves: `entry` must be below the response. Check the columns, "
                "and that both are measured from the same start",
            )
        if log:
            return logarithms(lower, upper, entry, columns.get("counts"))
        return Response.between(lower, upper, columns.get("counts"), entry)


def logarithms(lower: Array, upper: Array, entry: Array | None, counts: Array | None) -> Response:
    """The response ln y, from the ends of y."""
    ends = _logarithm(lower, upper), np.log(upper)
    late = None if entry is None else _logarithm(np.maximum(entry, 0), np.inf)
    logged = Response.between(*ends, counts, late)
    if logged.width is None:
        return logged
    plain = Response.between(lower, upper, None, entry)
    with np.errstate(all="ignore"):  # a difference of logarithms would lose a narrow width
        return replace(logged, width=np.where(logged.width, np.log1p(plain.width / plain.y), 0))


def _column(key: str, value: ArrayLike, name: str, shape: tuple[int, ...]) -> Array:
    if key == "counts":
        column = as_counts(value, "The `counts`").astype(float)
    else:
        column = as_numbers(value, key, batch=True, open_ends=key not in _MEANINGS)
    if column.ndim:
        same_length(**{name: np.empty(shape[-1], bool), key: column})
    if column.ndim != 1 and column.shape != shape:
        raise InputError(f"`{key}` needs one entry for each value of {name}.")
    if key in _MEANINGS:
        if ((column != 0) & (column != 1)).any():
            raise InputError(
                f"`{key}` must be True or 1 for a {_MEANINGS[key]} row and False or 0 for any "
                "other. For other codes pass a comparison, such as status == 2."
            )
        column = column.astype(bool)
    elif (np.abs(column[np.isfinite(column)]) > MAX_SIZE).any():
        raise InputError(f"{key} has values beyond the limit of {MAX_SIZE:g}. Use larger units.")
    return np.broadcast_to(column, shape).reshape(-1, shape[-1])


def _ends(y: Array, columns: dict[str, Array]) -> tuple[Array, Array]:
    lower = upper = y
    right, left = columns.get("censored", False), columns.get("left_censored", False)
    twice = np.asarray(right & left)
    if "upper" in columns:
        lower = np.where(np.isfinite(y), y, -np.inf)
        upper = np.where(np.isfinite(columns["upper"]), columns["upper"], np.inf)
        _refuse(
            np.isinf(lower) & np.isinf(upper),
            "has neither a lower nor an upper bound, and so says nothing. Leave it out",
        )
        _refuse(
            upper < lower,
            "has its bounds in the wrong order: `upper` is below the response, which is the lower "
            "bound. Check whether the two columns are swapped",
        )
        spans = lower < upper
        twice = twice | (spans & ((right & (upper < np.inf)) | (left & (lower > -np.inf))))
    _refuse(
        twice,
        "is marked twice. A row is one of `censored`, `left_censored`, or an interval up to "
        "`upper`: keep one mark",
    )
    return np.where(left, -np.inf, lower), np.where(right, np.inf, upper)


def _logarithm(lower: Array, upper: Array | float) -> Array:
    """A lower bound of 0 is an open end."""
    wrong = (upper <= 0) | ((lower < 0) & (lower > -np.inf))
    if wrong.any():
        least = np.where(lower > -np.inf, lower, upper)[wrong].min()
        raise InputError(
            f"Logarithms need positive values, but the smallest is {least:g}. Fit without `log`, "
            "or mark a value that was too small to measure as left-censored at its limit."
        )
    with np.errstate(divide="ignore"):
        return np.log(np.maximum(lower, 0))


def _refuse(wrong: Array, fault: str) -> None:
    if wrong.any():
        others = f" (and {wrong.sum() - 1:,} more)" if wrong.sum() > 1 else ""
        at = int(wrong.argmax()) % wrong.shape[-1]
        raise InputError(f"The row at position {at} (counting from 0){others} {fault}.")
