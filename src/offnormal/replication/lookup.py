"""Pick single numbers out of a study's results, and out of a source's tables."""

from typing import Any

import pandas as pd

from offnormal.errors import InputError, unknown_name
from offnormal.files.bundled import read_published
from offnormal.replication.entries import Simulated
from offnormal.simulation.results import study_results
from offnormal.simulation.study import label_of

_Index = dict[tuple[str, ...], list[int]]


def printed_rows(source: str, name: str, *text: str) -> list[Any]:
    """The rows of a published file. The columns `text`, or else `value`, keep their digits."""
    return list(read_published(source, name, text=text or ["value"]).itertuples())


def printed_where(source: str, name: str, /, **labels: object) -> pd.DataFrame:
    """The rows of a published file that have these labels."""
    table = read_published(source, name)
    return table[(table[list(labels)] == pd.Series(labels)).all(axis=1)]


class Lookup:
    """The results of a study, stored under a name or given as a table, indexed by their labels.

    >>> results = Lookup("mean-or-median")
    >>> mse = results("mse", n=15, family="normal", method="mean")
    >>> abs((15 * mse).value - 1) < 4 * (15 * mse).se
    True
    """

    def __init__(self, results: str | pd.DataFrame) -> None:
        self.table = study_results(results) if isinstance(results, str) else results
        columns = (self.table[name].tolist() for name in ("value", "se", "runs", "failed"))
        self._numbers = list(zip(*columns, strict=True))
        self._indexes: dict[tuple[str, ...], _Index] = {}

    def __call__(self, measure: str, /, **labels: Any) -> Simulated:
        """The one row with this measure and these labels. None stands for an empty label."""
        wanted = {"measure": measure, **labels}
        rows = self._index(tuple(wanted)).get(tuple(map(_key, wanted.values())), [])
        if len(rows) != 1:
            raise InputError(f"{len(rows)} rows of the results have {wanted}, not one.")
        return Simulated(*self._numbers[rows[0]])

    def _index(self, names: tuple[str, ...]) -> _Index:
        if names not in self._indexes:
            for name in names:
                if name not in self.table:
                    raise unknown_name("label", name, self.table.columns)
            index: _Index = {}
            columns = (map(_key, self.table[name].tolist()) for name in names)
            for row, key in enumerate(zip(*columns, strict=True)):
                index.setdefault(key, []).append(row)
            self._indexes[names] = index
        return self._indexes[names]


def _key(label: Any) -> str:
    """The label as the CSV file shows it, since a column may mix numbers and text."""
    label = label_of(label)
    return "" if label is None or label != label else str(label)
