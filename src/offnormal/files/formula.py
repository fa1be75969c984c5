"""The columns of a file that a model formula uses, each read as numbers or as labels."""

import re
from collections.abc import Collection

import numpy as np
import pandas as pd

from offnormal.arrays import Array
from offnormal.errors import InputError
from offnormal.files.marks import MARKS, STATUSES
from offnormal.files.numbers import is_measurement
from offnormal.files.table import UserTable
from offnormal.formulas import check_formula, model_matrix
from offnormal.formulas.terms import parse
from offnormal.formulas.tokens import named_columns, sign, tokenise


def read_variables(
    table: UserTable, formula: str, scale: str | None = None, taken: Collection[int] = ()
) -> tuple[pd.DataFrame, dict[str, int], str | None]:
    """The formulas' columns under their own names for them, their places, and the response.

    A response that is made from one column, used nowhere else, is named but left for the caller to
    read. The dot leaves out the columns that are `taken`. A column of numbers with a stray word in
    it is an error, and never a factor of many levels.
    """
    if "~" not in formula:
        raise InputError(f"A formula needs a ~, as in 'y ~ x + g', but {formula!r} has none.")
    left, _, right = formula.partition("~")
    right += f" + {scale}" if scale else ""
    responses, factors = (named_columns(side, table.grid.names) for side in (left, right))
    places = {name: table.find(name) for name in responses | factors}
    if not responses:
        raise InputError(f"The formula {formula!r} names no response. Write it as 'y ~ x + g'.")
    if sign(".") in tokenise(right, places):  # every other column
        others = set(range(len(table.grid.names))) - {*places.values(), *taken}
        places |= {table.grid.names[at]: at for at in sorted(others)}
    for text in filter(None, (formula, scale)):
        check_formula(text, places)
    (response, *more) = responses
    alone = not more and response not in factors and places[response] not in taken
    columns = {}
    for name, at in places.items():
        if name in responses:
            if not alone:
                columns[name] = table.numbers(at)
        elif not factors.get(name) and table.holds_numbers(at):
            columns[name] = table.numbers(at, f"If the column holds labels, write C({name}).")
        else:
            labels = table.groups(at)
            columns[name] = _as_levels(labels) if factors.get(name) else labels
            if not factors.get(name) and all(is_measurement(cell) for cell in labels if cell):
                table.doubts.append(
                    f"{name!r} has text such as {next(filter(None, labels))!r}, so it was taken "
                    "for a factor. For a slope, write its numbers alone."
                )
    return pd.DataFrame(columns), places, response if alone else None


def read_terms(frame: pd.DataFrame, *formulas: str | None) -> tuple[list[str], list[str]]:
    """The columns on the right sides of the formulas, and doubts about what their terms mean."""
    columns, doubts = list[str](), list[str]()
    for formula in filter(None, formulas):
        parsed = parse(formula, tuple(frame.columns))
        columns += (name for factor in parsed.factors for name in factor.columns)
        if parsed.nested:
            doubts += model_matrix(formula, frame, open_ends=True).warnings
    return list(dict.fromkeys(columns)), doubts


def check_response(formula: str, frame: pd.DataFrame, marks: Collection[str]) -> None:
    """Bounds and entry times are those of a file's column, which arithmetic may move or reverse."""
    left = formula.partition("~")[0]
    names = list(named_columns(left, frame.columns))
    if len(tokenise(left, names)) == 1:
        return
    if flags := [mark.flag for mark in MARKS if mark.holds == "bound" and mark.argument in marks]:
        raise InputError(
            f"--{flags[0]} is in the units of its column, and would not follow {left.strip()}. Put "
            "one column alone before the ~, and for its logarithm add --log."
        )
    if len(names) == 1 and any(mark.argument in marks for mark in STATUSES):
        y = np.asarray(model_matrix(f"{left} ~ 1", frame).y)
        if (np.diff(y[np.argsort(frame[names[0]].to_numpy())]) < 0).any():
            raise InputError(
                f"{left.strip()} does not rise with {names[0]}, so a censored value would lie on "
                "the wrong side of its bound. Use a rising function, such as -1/y for 1/y."
            )


def _as_levels(labels: Array) -> Array:
    """Whole numbers as numbers, so that the level 5 comes before 10 and can be named as a base."""
    if all(re.fullmatch(r"0|-?[1-9][0-9]{0,14}", label) for label in set(labels) if label):
        return np.array([label and int(label) for label in labels], dtype=object)
    return labels
