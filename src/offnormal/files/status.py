"""The status column of a life test or an assay: which of its codes mean censored."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from offnormal.arrays import Array
from offnormal.errors import InputError, unknown_name
from offnormal.files.marks import CENSORED, Mark
from offnormal.files.numbers import is_missing, plain

_BLANK = "blank"
_SPELLINGS = {"true": "1", "yes": "1", "false": "0", "no": "0", "": _BLANK}
OBSERVED_WORDS = re.compile(
    r"fail(ed|ure)?|broken|dead|died|deceased|death|event|observed|uncensored|exact|detect(ed)?|="
)
# "cens" and "censor" are left out on purpose: well-known data sets code them in either direction.
_NAMES_OF_CENSORING = re.compile(r"(is.?|right.?)?(censored|suspended)")
_NAMES_OF_EVENT = re.compile(rf"status|delta|{OBSERVED_WORDS.pattern}")
MOST_CODES = 10


class Status(NamedTuple):
    """A mask for each kind of censoring, the rows with no status, and what to tell the user."""

    masks: dict[Mark, Array]
    missing: Array
    counts: str
    doubts: list[str]


def read_status(cells: Sequence[str], name: str, values: Mapping[Mark, str | None]) -> Status:
    """Decode a column. `values` has the code of each kind of censoring that the column marks.

    A code of None is chosen by what the column's name and codes usually mean.
    """
    written = Counter(cells)
    codes = {cell: status_code(cell) for cell in sorted(written)}
    distinct = set(codes.values())
    if len(distinct) > MOST_CODES:
        raise InputError(
            f"The column {name!r} has {len(distinct):,} different values, so it is not a status. "
            "For counts of units, use --counts; for units withdrawn, --removed."
        )
    if distinct == {_BLANK}:
        raise InputError(
            f"The column {name!r} is empty. If no row is censored, leave out its flag."
        )
    gaps = {code for cell, code in codes.items() if is_missing(cell)}
    shown, doubts = [cell or _BLANK for cell in codes], []
    meanings: dict[str, str] = {}
    for mark, value in values.items():
        kind = mark.flag
        if value is None:
            chosen = _usual_codes(distinct - gaps, gaps, name.casefold(), mark)
            if chosen is None:
                raise InputError(
                    f"Say which value of {name!r} means {kind}, with --{kind}-value. "
                    f"The column holds: {', '.join(shown)}."
                )
            if guessed := sorted(chosen & {"0", "1", *gaps}):
                doubts.append(
                    f"In {name!r}, {' or '.join(guessed)} was taken to mean {kind}. Check the "
                    f"counts; --{kind}-value settles it."
                )
        elif (chosen := {status_code(value)}).isdisjoint(distinct) and len(distinct) > 1:
            raise unknown_name(f"value of {name!r}", value, shown)
        if chosen & meanings.keys():
            raise InputError(
                f"One value of {name!r} cannot mean both kinds of censoring. Give each its own, "
                f"with {' and '.join(f'--{mark.flag}-value' for mark in values)}."
            )
        meanings |= dict.fromkeys(chosen, kind)
    observed, gaps = distinct - gaps - meanings.keys(), gaps - meanings.keys()
    if gaps and not observed:  # only the censored rows are marked
        observed, gaps = gaps, set()
        doubts.append(f"In {name!r}, {' or '.join(sorted(observed))} was taken to mean observed.")
    elif len(observed) > 1 and None not in values.values():
        doubts.append(f"{name!r} has {len(observed)} other codes; all were taken to mean observed.")
    if not observed and len(values) == 1 and len(distinct) == 1:
        raise InputError(
            f"Every row of {name!r} is {shown[0]}, which was taken to mean {kind}, so nothing "
            f"can be estimated. If the coding is the reverse, say so with --{kind}-value."
        )
    meanings |= dict.fromkeys(observed, "observed") | dict.fromkeys(gaps, "missing")
    counts = "; ".join(
        f"{cell or _BLANK} is {meanings[code]} ({written[cell]:,} row{'s' * (written[cell] > 1)})"
        for cell, code in codes.items()
    )

    def rows(meaning: str) -> Array:
        own = {cell for cell, code in codes.items() if meanings[code] == meaning}
        return np.fromiter(map(own.__contains__, cells), bool, len(cells))

    masks = {mark: rows(mark.flag) for mark in values}
    return Status(masks, rows("missing"), f"In {name!r}, {counts}.", doubts)


def status_code(cell: str) -> str:
    """One spelling for 1, 1.0 and TRUE."""
    code = plain(cell).strip().casefold()
    try:
        return f"{float(code.replace(',', '.')):g}"
    except ValueError:
        return _SPELLINGS.get(code, code)


def _usual_codes(codes: set[str], gaps: set[str], name: str, mark: Mark) -> set[str] | None:
    """Where only the failures are marked, the `gaps` (a blank, a dash, None) are the survivors."""
    if codes <= {"0", "1"}:
        if _NAMES_OF_EVENT.fullmatch(name):
            chosen = "0"
        elif _NAMES_OF_CENSORING.fullmatch(name) or mark is not CENSORED:
            chosen = "1"
        else:
            return None
        return gaps if gaps and codes and chosen not in codes else {chosen}
    others = {code for code in codes if not OBSERVED_WORDS.fullmatch(code)}
    if not others:
        return gaps
    return others if all(re.fullmatch(mark.codes, code) for code in others) else None
