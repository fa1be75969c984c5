"""A study's results on disk: `STUDY.csv`, and beside it `STUDY.json`, which says what made it."""

import io
import json
from pathlib import Path
from typing import Any

import pandas as pd

from offnormal.errors import InputError
from offnormal.files.write import check_ours, csv_text, protect, unprotect, write_together
from offnormal.simulation.provenance import digest

FORMAT = 1
_DIGITS = {"value": "{:.8g}", "se": "{:.4g}", "failed_se": "{:.4g}"}


def save(table: pd.DataFrame, path: Path, record: dict[str, Any]) -> None:
    """Write the results to `path`, and `record` beside them with the format and their hash."""
    text = _csv(table)
    head = {"format": FORMAT, "sha256": digest(text), "text_columns": _text_columns(table)}
    check_replaceable(path)
    write_together({path.with_suffix(".json"): _json(head | record), path: text})


def amend_record(path: Path, changes: dict[str, Any]) -> None:
    """Change entries of the record beside the results in `path`."""
    record = load_record(path)
    head = {key: record[key] for key in ("format", "sha256", "text_columns")}
    write_together({path.with_suffix(".json"): _json(head | changes | record | changes)})


def check_replaceable(path: Path) -> None:
    """Refuse to store results over files that are not results, or that were edited since."""

    def is_intact(path: Path) -> bool:
        try:
            load(path)
        except InputError:
            return False
        return True

    check_ours(path.with_suffix(".json"), '"text_columns"')
    check_ours(path, is_intact)


def load_record(path: Path) -> dict[str, Any]:
    """What is recorded beside the results in `path`."""
    remedy = _remedy(path)
    try:
        record = json.loads(path.with_suffix(".json").read_text(encoding="utf-8"))
        found = record["format"]
    except (OSError, ValueError, KeyError, TypeError):
        raise InputError(f"{path.with_suffix('.json')} is missing or damaged. {remedy}") from None
    if found != FORMAT:
        raise InputError(
            f"{path} is in format {found}, and this offnormal reads format {FORMAT}. "
            f"Upgrade offnormal, or: {remedy}"
        )
    return record


def load(path: Path) -> pd.DataFrame:
    """The results in `path`, after a check that they are those which the record describes."""
    record = load_record(path)
    raw = path.read_bytes() if path.is_file() else b""
    for content in (raw, raw.replace(b"\r\n", b"\n")):  # git may have changed the line endings
        if digest(content) == record["sha256"]:
            return _parse(content.decode("utf-8"), record["text_columns"])
    raise InputError(
        f"{path} is not the file that {path.stem}.json describes: it was edited or removed. "
        + _remedy(path)
    )


def _remedy(path: Path) -> str:
    return f"Delete both files, and run `offnormal simulate {path.stem} --out {path.parent}`."


def as_read(table: pd.DataFrame) -> pd.DataFrame:
    """Fresh results with the types and digits that they would have if stored and read back."""
    return _parse(_csv(table), _text_columns(table))


def _text_columns(table: pd.DataFrame) -> list[str]:
    """The columns to read as text, so that the label "4.10" does not come back as 4.1."""
    return [name for name in table if any(isinstance(cell, str) for cell in table[name])]


def _csv(table: pd.DataFrame) -> str:
    shown = {
        name: table[name].map(form.format, na_action="ignore") for name, form in _DIGITS.items()
    }
    return csv_text(table.assign(**shown))


def _parse(text: str, text_columns: list[str]) -> pd.DataFrame:
    types = {protect(name): str for name in text_columns} | dict.fromkeys(_DIGITS, float)
    table = pd.read_csv(io.StringIO(text), dtype=types, keep_default_na=False, na_values=[""])
    table = table.rename(columns=unprotect)
    for name in text_columns:
        table[name] = table[name].fillna("").map(unprotect)
    return table


def _json(record: dict[str, Any]) -> str:
    """JSON with one line for each key, and for each cell, so that it compares well in git."""

    def shown(key: str, value: Any) -> str:
        if key != "cells":
            return json.dumps(value, ensure_ascii=False)
        return "[\n" + ",\n".join(f"    {json.dumps(cell)}" for cell in value) + "\n  ]"

    return "{\n" + ",\n".join(f'  "{k}": {shown(k, v)}' for k, v in record.items()) + "\n}\n"
