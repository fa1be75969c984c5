"""A formula and a table, checked and turned into a response and a model matrix."""

import copy
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import accumulate
from typing import Any

import numpy as np
import pandas as pd

from offnormal.arrays import Array
from offnormal.checks import MAX_SIZE
from offnormal.errors import InputError
from offnormal.formulas import coding
from offnormal.formulas.expression import Expression, Memory
from offnormal.formulas.limits import check_size
from offnormal.formulas.table import as_table, read_column, refuse_numbers_as_text
from offnormal.formulas.terms import Parsed, explained, parse

_PROBES = 7  # rows that are computed alone, to see whether an expression looks at other rows


@dataclass(frozen=True)
class FormulaTerm:
    """The `factors` that a term multiplies, and the places of its `columns` in the matrix."""

    factors: frozenset[str]
    columns: list[int]


@dataclass(frozen=True, eq=False)
class ModelMatrix:
    """`x` is (columns, rows). `response` and `y` are None for a formula such as "~ g"."""

    formula: str
    response: str | None
    y: Array | None
    index: pd.Index
    names: tuple[str, ...]
    terms: dict[str, FormulaTerm]
    x: Array
    _parsed: Parsed
    _memories: dict[str, Memory]
    _mixing: tuple[str, ...]
    _spec: Any

    @property
    def levels(self) -> dict[str, list]:
        """The levels of each factor, the baseline first."""
        return coding.levels(self._spec)

    @property
    def warnings(self) -> tuple[str, ...]:
        """The notation nests b within a, which two numbers are seldom meant to do."""
        return tuple(
            f"{text} was read as in R, where a/b is a + a:b. For the ratio, write I({text})."
            for text, factors in self._parsed.nested.items()
            if factors.isdisjoint(self.levels)
        )

    @property
    def variables(self) -> tuple[str, ...]:
        """The columns of the data that the right side uses."""
        return tuple(dict.fromkeys(name for one in self._parsed.factors for name in one.columns))

    def new_rows(self, data: object) -> tuple[pd.Index, Array]:
        """The matrix, as (rows, columns), for other values of the same variables."""
        if self._mixing:
            raise InputError(
                f"The value of {self._mixing[0]} in one row depends on the other rows, so it has "
                "none for new rows. Add it to the data as a column, and fit again."
            )
        table = as_table(data)
        check_size(rows := len(table), len(self.names))
        values, memories = {}, copy.deepcopy(self._memories)
        with explained(self.formula), np.errstate(all="ignore"):
            for one in self._parsed.factors:
                values[one.name] = _values(one, _columns(one, table), memories[one.name], rows)
            x = coding.code_again(self._parsed, values, rows, self._spec)
            _check_finite(x.T, self.names)
        return table.index, x


def model_matrix(formula: object, table: pd.DataFrame, *, open_ends: bool = False) -> ModelMatrix:
    """Evaluate a formula on a table from `as_table`.

    With `open_ends` the response may be missing or infinite.
    """
    if not isinstance(formula, str) or "~" not in formula:
        raise InputError(
            f"The first argument must be a formula such as 'y ~ x + g', not {str(formula)[:60]!r}."
        )
    parsed, rows = parse(formula, tuple(table.columns.tolist())), len(table)
    if not parsed.terms:
        raise InputError("The model has no terms. For a location alone, write 'y ~ 1'.")
    check_size(rows, len(parsed.terms))
    values, mixing, held = {}, [], 0
    memories: dict[str, Memory] = {one.name: {} for one in parsed.factors}
    with explained(formula), np.errstate(all="ignore"):
        y = _response(parsed.response, table, open_ends) if parsed.response else None
        for one in parsed.factors:
            columns, memory = _columns(one, table), memories[one.name]
            value = values[one.name] = _values(one, columns, memory, rows)
            if not one.is_column:
                if coding.labels_of(value) is None:
                    check_size(rows, held := held + coding.least_width(value))
                if one.may_mix_rows and _mixes_rows(one, columns, memory, value):
                    mixing.append(one.name)
            elif isinstance(value, pd.Series) and table[one.columns[0]].dtype.name != "category":
                refuse_numbers_as_text(value, one.columns[0])
        x, names, widths, spec = coding.code(parsed, values, rows)
        _check_finite(x, names)
    terms = {
        coding.term_name(term): FormulaTerm(
            frozenset(factor.name for factor in term), list(range(end - width, end))
        )
        for term, width, end in zip(parsed.terms, widths, accumulate(widths), strict=True)
    }
    if empty := [name for name, term in terms.items() if not term.columns]:
        raise InputError(
            f"The term {empty[0]} adds nothing to the model: a factor needs two or more levels. "
            "Leave it out."
        )
    response = parsed.response.name if parsed.response else None
    return ModelMatrix(
        formula, response, y, table.index, names, terms, x, parsed, memories, tuple(mixing), spec
    )


def _columns(one: Expression, table: pd.DataFrame, gaps: bool = False) -> list[Any]:
    return [read_column(table, name, coded=name in one.coded, gaps=gaps) for name in one.columns]


def _values(one: Expression, columns: list[Any], memory: Memory, rows: int) -> Any:
    """An array of floats, a Series of labels, or what one of formulaic's transforms gave."""
    value = one.evaluate(columns, memory, rows)
    if hasattr(value, "__formulaic_metadata__"):
        return value
    if np.shape(value)[:1] != (rows,):
        raise InputError(f"{one.name} must give one value for each row. Use a column in it.")
    if not isinstance(value, np.ndarray | pd.Series):
        value = np.asarray(value)
    if value.dtype.kind in "biuf":
        return np.asarray(value, dtype=float)
    if value.dtype.kind in "cmM":
        raise InputError(f"{one.name} has the type {value.dtype}. Give real numbers or labels.")
    return pd.Series(value).astype("category")


def _response(one: Expression, table: pd.DataFrame, open_ends: bool) -> Array:
    columns = _columns(one, table, open_ends)
    y = _values(one, columns, {}, len(table))
    if coding.labels_of(y) is not None or np.ndim(y) != 1:
        raise InputError(
            f"The response, {one.name}, must be one column of numbers. To turn a file's text into "
            "numbers, use read_table."
        )
    y = checked = np.array(y, dtype=float)
    if open_ends:
        given = [np.isfinite(column) for column in columns if coding.is_plain(column)]
        checked = np.where(np.all(given, axis=0) & ~np.isinf(y), y, 0.0)
    _check_finite(checked[None], [one.name])
    return y


def _mixes_rows(one: Expression, columns: list[Any], memory: Memory, value: Any) -> bool:
    """Whether a row alone gives another value than among the rest, as a rank or a lag does."""

    def cells(values: Any) -> Array:
        if isinstance(values, dict):
            return np.column_stack(list(values.values()))
        return np.asarray(getattr(values, "__wrapped__", values))

    whole = cells(value)
    for row in {place * (len(whole) - 1) // (_PROBES - 1) for place in range(_PROBES)}:
        alone = [
            column[[row]] if coding.is_plain(column) else column[[row]].reset_index(drop=True)
            for column in columns
        ]
        try:
            (own,) = cells(_values(one, alone, dict(memory), 1))
        except Exception:
            return True
        if whole.dtype.kind == "f":
            if not np.allclose(own, whole[row], rtol=1e-9, atol=1e-12 * np.abs(whole[row]).max()):
                return True
        elif own != whole[row]:
            return True
    return False


def _check_finite(x: Array, names: Sequence[str]) -> None:
    for column, name in zip(x, names, strict=True):
        if column @ column <= MAX_SIZE**2:  # one quick pass settles nearly every case
            continue
        if (bad := ~(np.abs(column) <= MAX_SIZE)).any():
            raise InputError(
                f"{name} is {column[bad.argmax()]:g} at position {bad.argmax()} (counting from 0), "
                f"but must be finite and within {MAX_SIZE:g}. Leave out the row, or change the "
                "transformation or the units."
            )
