"""Columns that an analysis leaves out, though they look as if they change what each row means."""

import re
import shlex
from collections.abc import Collection, Iterator

from offnormal.files.marks import CENSORED, MARKS, STATUSES, Mark
from offnormal.files.numbers import is_missing, is_number
from offnormal.files.status import MOST_CODES, OBSERVED_WORDS, status_code
from offnormal.files.table import UserTable

_REMOVED = Mark("removed", "count", "", "counts of units withdrawn", "removed|removals|withdrawn")
_WHOLE = re.compile(r"[\d, ]+(\.0+)?")
_CODE_PAIRS = ({"f", "s"}, {"f", "c"})  # failed, and suspended or censored
_TELLING_CODES = {"<", "bdl", "<lod", "<loq"}  # unlike "left" and "nd", these mean nothing else


def unused_columns(
    table: UserTable, used: Collection[int], given: Collection[str]
) -> Iterator[str]:
    """A warning for each, unless the flag that it suggests is among those `given`."""
    names, columns = table.grid.names, table.grid.columns
    distinct = {at: set(cells) for at, cells in enumerate(columns) if at not in used}
    # With nothing else beside the values but the rows' names, a yes or no needs no telling name.
    is_alone = len(used) == 1 and sum(len(one) < len(columns[0]) for one in distinct.values()) == 1
    for at, cells in distinct.items():
        name = names[at]
        words = " ".join(re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name))).lower()
        mark = _as_status(words, cells, is_alone) or _as_numbers(words, columns[at])
        if mark and mark.flag not in given and not (mark in STATUSES and "upper" in given):
            commands = "sample" if mark is _REMOVED else "sample, linear and anova"
            yield (
                f"The column {name!r} was not used, but looks like {mark.looks_like}. If it is, "
                f"this result is wrong: give --{mark.flag} {shlex.quote(name)} (in fit {commands})."
            )


def _as_status(name: str, cells: set[str], is_alone: bool) -> Mark | None:
    if not 1 < len(cells) <= MOST_CODES:
        return None
    codes = {status_code(cell) for cell in cells if not is_missing(cell)}
    if len(codes) <= 3 or not any(map(is_number, codes)):
        for mark in reversed(STATUSES):  # "left censored" has "censored" in it
            telling = any(re.fullmatch(mark.codes, code) for code in codes & _TELLING_CODES)
            if telling or re.search(rf"\b({mark.names})\b", name):
                return mark
    words = f"{CENSORED.codes}|{OBSERVED_WORDS.pattern}"
    worded = any(len(code) > 1 and re.fullmatch(words, code) for code in codes)
    return (
        CENSORED if worded or codes in _CODE_PAIRS or (is_alone and codes == {"0", "1"}) else None
    )


def _as_numbers(name: str, cells: list[str]) -> Mark | None:
    for mark in (_REMOVED, *MARKS):
        if mark not in STATUSES and re.fullmatch(mark.names, name):
            values = [cell for cell in cells[:1000] if not is_missing(cell)]
            numbered = values == [str(row + 1) for row in range(len(values))]
            whole = mark.holds == "bound" or all(map(_WHOLE.fullmatch, values))
            if whole and all(map(is_number, values)) and not numbered and set(values) - {"0", "1"}:
                return mark
    return None
