"""Write files whole or not at all, and CSV whose text stays text in a spreadsheet."""

from __future__ import annotations

import csv
import errno
import os
import re
import shutil
import uuid
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, TypeAlias

from offnormal.errors import InputError

if TYPE_CHECKING:
    import pandas as pd

# How a file of our own making is known: by a text that it holds, or by a test of its path.
Ours: TypeAlias = str | Callable[[Path], bool]

# A spreadsheet evaluates a cell that opens with one of these signs, unless an apostrophe leads.
# Text that already has apostrophes there gets one more, so that the step can be undone.
_FORMULA = re.compile(r"'*\s*[=+\-@]")
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+|inf)(e[+-]?\d+)?", re.IGNORECASE)


def protect(cell: object) -> object:
    """The cell, with an apostrophe before any text that a spreadsheet would run as a formula."""
    if isinstance(cell, str) and _FORMULA.match(cell) and not _NUMBER.fullmatch(cell):
        return "'" + cell
    return cell


def unprotect(cell: object) -> object:
    """The cell as it was before `protect`."""
    if isinstance(cell, str) and cell.startswith("'") and protect(cell[1:]) == cell:
        return cell[1:]
    return cell


def write_csv(frame: pd.DataFrame, path: str | Path) -> None:
    """Write the columns of `frame` as UTF-8. An old file is replaced only by a whole new one."""
    write_atomically(path, csv_text(frame))


def csv_text(frame: pd.DataFrame) -> str:
    """`frame` as CSV, without its index, and with its text protected."""
    import pandas as pd

    frame = frame.rename(columns=protect)
    for name in frame.select_dtypes(exclude=["number", "bool"]):
        # As objects, or whole numbers beside a gap would be written with a decimal point.
        frame[name] = pd.Series(map(protect, frame[name]), frame.index, object)
    options = {"index": False, "lineterminator": "\n"}
    text = frame.to_csv(**options)
    # Before 3.13 Python leaves a lone carriage return unquoted, where it would end the row.
    return frame.to_csv(quoting=csv.QUOTE_ALL, **options) if "\r" in text else text


def check_ours(path: str | Path, ours: Ours) -> None:
    """Refuse a path that holds somebody else's work. Call it before a long computation."""
    path = Path(path)
    if not path.exists() or (path.is_file() and not path.stat().st_size):
        return
    if not path.is_file() or not (
        ours(path) if callable(ours) else ours.encode() in path.read_bytes()
    ):
        raise InputError(
            f"{path} is in the way: offnormal did not make it, or it was edited since. "
            "Move it, or send the output elsewhere."
        )


def write_atomically(path: str | Path, content: str | bytes, *, ours: Ours | None = None) -> None:
    """Replace the file by a whole new one, or leave it as it was. Text is written as UTF-8."""
    if ours is not None:
        check_ours(path, ours)
    write_together({Path(path): content})


def write_together(contents: Mapping[Path, str | bytes], *, sync: bool = True) -> None:
    """Write several files, and replace none of the old ones until all the new are on disk."""
    staged: dict[Path, Path] = {}
    try:
        for path, content in contents.items():
            target = path.resolve()  # a link stays a link
            target.parent.mkdir(parents=True, exist_ok=True)
            if target.exists() and not (target.is_file() and os.access(target, os.W_OK)):
                raise PermissionError(errno.EACCES, "Not a file that may be replaced")
            staged[path] = target.with_name(f".{uuid.uuid4().hex}.partial")
            with staged[path].open("xb") as file:
                file.write(content.encode("utf-8") if isinstance(content, str) else content)
                if sync:
                    file.flush()
                    os.fsync(file.fileno())
            if target.exists():
                shutil.copymode(target, staged[path])
        for path, partial in staged.items():
            partial.replace(path.resolve())
    except OSError as error:  # name the file that was asked for, not the partial one
        raise OSError(error.errno, error.strerror, str(path)) from None
    finally:
        for partial in staged.values():
            partial.unlink(missing_ok=True)
