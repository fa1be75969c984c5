"""The columns that an analysis needs, from a reader's file or from a bundled data set."""

import re
from collections.abc import Collection
from pathlib import Path

import pandas as pd

from offnormal.errors import InputError
from offnormal.files.bundled import dataset_path
from offnormal.files.table import UserTable
from offnormal.files.unused import unused_columns

_READING_FLAG = re.compile(r"--(decimal|separator|encoding|sheet)\b")


def load_columns(
    dataset: str,
    file: str | Path | None = None,
    *,
    labels: Collection[str] = (),
    bounds: Collection[str] = (),
    **columns: str,
) -> pd.DataFrame:
    """Columns of `file`, or of the bundled `dataset` if no file is given, named by their roles.

    A role with an empty name is left out. Those in `labels` are text, and the others numbers.
    Only those in `bounds` may be empty or infinite.

    >>> load_columns("brix", y="brix", group="location", labels=["group"]).head(2)
          y group
    0  81.6     I
    1  81.3     I
    """
    names = {role: str(name) for role, name in columns.items() if name}
    try:
        table = UserTable(file or dataset_path(dataset), list(names.values()))
        places = {role: table.find(name) for role, name in names.items()}
        read = {
            role: table.groups(at)
            if role in labels
            else table.numbers(at, open_ends=role in bounds)
            for role, at in places.items()
        }
    except InputError as error:
        raise InputError(_for_a_chapter(str(error))) from None
    gaps = {at: pd.isna(read[role]) for role, at in places.items() if role not in bounds}
    table.refuse_missing(gaps, "Fill it in, or delete the row.")
    if file:
        table.doubts += unused_columns(table, set(places.values()), places)
    table.notes = list(map(_for_a_chapter, table.notes))
    table.warn()
    return pd.DataFrame(read)


def _for_a_chapter(message: str) -> str:
    if flag := _READING_FLAG.search(message):
        message += (
            "\nA chapter has no such flag. Give it a plain copy of the file, made by "
            f"on.read_table(FILE, {flag[1]}=...).to_csv('plain.csv', index=False)."
        )
    return message
