"""Checks on the input that every layer makes."""

import re
from collections.abc import Sequence
from itertools import pairwise

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from offnormal.arrays import Array, all_of
from offnormal.errors import InputError, unknown_name

MAX_ROWS = 10_000_000
MAX_SIZE = 1e150  # of a value, and the reciprocal for a scale: variances must be representable


def as_numbers(
    values: ArrayLike, name: str, *, batch: bool = False, open_ends: bool = False
) -> Array:
    """Finite floats: one list of them, or with `batch` any array whose last axis is a sample.

    With `open_ends`, NaN and infinity pass too.
    """
    if np.ma.is_masked(values):
        raise InputError(f"{name} has masked values. Leave those rows out.")
    try:
        raw = np.asarray(values)
        if raw.dtype.kind in "cmM":
            raise TypeError(f"its type is {raw.dtype}")
        if raw.ndim and raw.shape[-1] > MAX_ROWS:
            raise ValueError(f"it has more than the limit of {MAX_ROWS:,} values")
        numbers = raw.astype(float, copy=False)
    except (TypeError, ValueError, OverflowError) as error:
        cause = re.sub(r"np\.str_\((.*)\)", r"\1", str(error))
        raise InputError(
            f"{name} must be a list of real numbers with none missing ({cause}). "
            "To turn a file's text into numbers, use read_table."
        ) from None
    if not batch and numbers.ndim == 2 and numbers.shape[1] == 1:
        numbers = numbers[:, 0]
    if numbers.ndim == 0 or (numbers.ndim > 1 and not batch):
        raise InputError(
            f"{name} must be one list or column of numbers, but its shape is {numbers.shape}. "
            "For many samples at once, use the estimate_ functions."
        )
    if numbers.shape[-1] == 0:
        raise InputError(f"{name} is empty. Give the observed values.")
    if open_ends:
        return numbers
    if not all_of(np.isfinite(numbers)):
        bad = np.flatnonzero(~np.isfinite(numbers))
        kind = "missing (NaN)" if np.isnan(numbers.flat[bad[0]]) else "infinite"
        raise InputError(
            f"{name} has {len(bad)} value{'s' * (len(bad) > 1)} that cannot be used; the one at "
            f"position {bad[0] % numbers.shape[-1]} (counting from 0) is {kind}. Leave out missing "
            "values, and mark censored ones with `censored`, `left_censored` or `upper`."
        )
    if not batch and np.abs(numbers).max() > MAX_SIZE:
        raise InputError(f"{name} has values beyond the limit of {MAX_SIZE:g}. Use larger units.")
    return numbers


def as_number(value: object, name: str) -> float:
    """One finite float."""
    if isinstance(value, int | float | np.integer | np.floating) and np.isfinite(float(value)):
        return float(value)
    raise InputError(f"{name} must be a finite number, not {value!r}.")


def check_scale(sigma: float) -> None:
    if sigma < 1 / MAX_SIZE:
        raise InputError(
            f"The fitted scale, {sigma:.1e}, is below the limit of {1 / MAX_SIZE:g}. "
            "Use smaller units."
        )


def same_length(**columns: Array) -> None:
    lengths = {name: column.shape[-1] for name, column in columns.items()}
    if len(set(lengths.values())) > 1:
        listing = " and ".join(f"{name} has {length}" for name, length in lengths.items())
        raise InputError(f"The lengths are unequal: {listing} values. Give one of each per row.")


def same_index(**columns: object) -> None:
    """Rows are paired by position, so the labels of pandas columns must say the same."""
    labelled = {
        name: column.index
        for name, column in columns.items()
        if isinstance(column, pd.Series | pd.DataFrame)
    }
    for (name, index), (other, other_index) in pairwise(labelled.items()):
        if not index.equals(other_index):
            raise InputError(
                f"{name} and {other} have different pandas indexes, so it is unclear which values "
                f"belong together. Take both from one table, or use {other}.to_numpy() to pair "
                "them by position."
            )


def choose(kind: str, value: str, valid: Sequence[str]) -> str:
    """`value` in lower case, if it is one of `valid`."""
    if not isinstance(value, str) or value.lower() not in valid:
        raise unknown_name(kind, value, valid)
    return value.lower()
