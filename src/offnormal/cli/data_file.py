"""The data that a command's flags pick out of a file."""

import re
import shlex
from collections.abc import Collection, Mapping, Sequence
from dataclasses import asdict
from typing import Any

import numpy as np
import pandas as pd

from offnormal.arrays import Array
from offnormal.censoring import Progressive, TypeII
from offnormal.cli.options import Marks, Ranks, Reading
from offnormal.errors import InputError
from offnormal.files.marks import STATUSES, Mark
from offnormal.files.status import read_status
from offnormal.files.table import UserTable
from offnormal.files.unused import unused_columns

Arguments = dict[str, Any]  # for a fit_ function: what was seen of each row
_STATUS_FLAGS = {mark.flag for mark in STATUSES}


class DataFile:
    """Reads the columns of a command, and keeps what the user should be told about them."""

    def __init__(self, reading: Reading, marks: Marks | None = None) -> None:
        self._reading, self._marks = reading, marks or Marks()
        self._table: UserTable | None = None
        self._marked = self._marks.columns()
        self.origin = ""  # the file, lines and columns used
        self.lines: Sequence[int] = ()  # of the rows that go to the model
        self.covariates = pd.DataFrame()  # the values of all that a question may be asked at
        self.aliases: dict[str, str] = {}  # other names for those
        self.counts: list[str] = []  # of each kind of censored row
        self.warnings: list[str] = []

    @property
    def notes(self) -> list[str]:
        """What was assumed about the way in which the file was saved."""
        return self._table.notes if self._table else []

    def pairs(self, x: str, y: str, under_scheme: bool = False) -> pd.DataFrame:
        """Two columns of plain numbers."""
        table, places = self._find({"x": x, "y": y})
        frame = pd.DataFrame({role: table.numbers(at) for role, at in places.items()})
        return self._rows(frame, places, None, under_scheme)[0]

    def sample(self, x: str | None, ranks: Ranks) -> tuple[pd.Series, Arguments]:
        """One sample's values, and the arguments that describe its censoring."""
        scheme = _scheme(ranks, self._marked)
        if x is None and len(names := self._open(()).grid.names) > 1:
            raise InputError(f"Say which column holds the values, with --x: {', '.join(names)}.")
        removed = {"removed": ranks.removed} if ranks.removed else {}
        table, places = self._find({"x": x or names[0], **removed})
        frame = pd.DataFrame({role: table.numbers(places[role]) for role in removed})
        frame, arguments = self._rows(frame, places, "x", bool(scheme or removed))
        arguments |= {"censoring": scheme, "removed": frame.get("removed")}
        return frame["x"], arguments

    def groups(
        self, y: str | None, group: str | None, columns: str | None, ranks: Ranks
    ) -> tuple[pd.Series, Array, Arguments]:
        """Values and their groups, from two columns or from a column for each group."""
        scheme = _scheme(ranks, self._marked)
        if columns and not (y or group):
            frame, arguments = self._stacked(columns)
        elif y and group and not columns:
            table, places = self._find({"y": y, "group": group}, [group])
            self.aliases = {group: "group"}
            labels = pd.DataFrame({"group": table.groups(places["group"])})
            frame, arguments = self._rows(labels, places, "y", scheme is not None)
            if emptied := sorted(set(labels["group"].dropna()) - set(frame["group"])):
                self.warnings.append(f"That leaves no values in the group {', '.join(emptied)}.")
        else:
            table = self._open(())
            names = [name for at, name in enumerate(table.grid.names) if table.holds_numbers(at)]
            listed = shlex.quote(",".join(names))
            raise InputError(
                "Name the values with --y and their labels with --group. Or, if each group has a "
                f"column of its own, list those alone, as in --columns {listed}."
            )
        self.covariates = frame[["group"]]
        return frame["y"], frame["group"].to_numpy(), arguments | {"censoring": scheme}

    def variables(self, formula: str, scale: str | None = None) -> tuple[pd.DataFrame, Arguments]:
        """The columns that the formulas use, under the names that they give them."""
        from offnormal.files.formula import check_response, read_terms, read_variables
        from offnormal.formulas.tokens import named_columns

        table, marked = self._find({}, also=named_columns(formula))
        frame, places, response = read_variables(table, formula, scale, marked.values())
        frame, arguments = self._rows(frame, places, response, by_role=False)
        frame = frame[sorted(places, key=places.__getitem__)]
        check_response(formula, frame, arguments)
        covariates, doubts = read_terms(frame, formula, scale)
        self.covariates = frame[covariates]
        self.warnings += doubts
        return frame, arguments

    def with_lines(self, message: str) -> str:
        """A model's message, with the file's lines for its positions."""

        def line(match: re.Match) -> str:
            at = int(match[1].replace(",", ""))
            return f"line {self.lines[at]}" if at < len(self.lines) else match[0]

        return re.sub(r"position ([\d,]+) \(counting from 0\)", line, message)

    def _open(self, wanted: Collection[str], **hints: Collection[str]) -> UserTable:
        if self._table is None:  # standard input can be read only once
            options = asdict(self._reading)
            self._table = UserTable(options.pop("file"), wanted, **hints, **options)
            self.warnings = self._table.doubts
        return self._table

    def _find(
        self, names: Mapping[str, str], groups: Collection[str] = (), also: Collection[str] = ()
    ) -> tuple[UserTable, dict[str, int]]:
        """The place of each flag's column. Only statuses may share one."""
        names = {**names, **{mark.flag: name for mark, name in self._marked.items()}}
        table = self._open([*names.values(), *also], groups=groups)
        places = {role: table.find(name) for role, name in names.items()}
        for at in places.values():
            if (
                len(roles := [r for r in places if places[r] == at]) > 1
                and {*roles} - _STATUS_FLAGS
            ):
                flags = " and ".join(f"--{role}" for role in roles)
                raise InputError(f"{flags} name the same column. Give each its own.")
        return table, places

    def _rows(
        self,
        frame: pd.DataFrame,
        places: Mapping[str, int],
        response: str | None,
        under_scheme: bool = False,
        by_role: bool = True,
    ) -> tuple[pd.DataFrame, Arguments]:
        """Add the response to `frame`, read the marks, and leave out the incomplete rows."""
        table, marked = self._find({})
        arguments, gaps = self._read_marks(table, marked)
        if response is not None:
            values = self._read_response(table, places[response], arguments)
            frame = frame.assign(**{response: values})
        gaps |= {places[name]: column.isna().to_numpy() for name, column in frame.items()}
        if "upper" in marked and response is not None:  # one end of an interval may be open
            gaps[places[response]] = gaps[places[response]] & np.isnan(arguments["upper"])
        if under_scheme:
            remedy = "Leaving it out would shift the censoring scheme's ranks, so correct the file."
            table.refuse_missing(gaps, remedy)
        self._describe(table, places if by_role else marked, {*places.values(), *marked.values()})
        kept = self._complete(table, gaps)
        self.lines = np.asarray(table.grid.lines)[kept].tolist()
        frame = frame[kept].set_axis(self.lines)  # so that a plot names a row by its line
        return frame, {k: v[kept] for k, v in arguments.items()}

    def _read_marks(
        self, table: UserTable, marked: Mapping[str, int]
    ) -> tuple[Arguments, dict[int, Array]]:
        """The flags' columns as arguments, and by their places the rows where they are missing."""
        arguments: Arguments = {}
        gaps = {}
        statuses: dict[int, dict[Mark, str | None]] = {}
        for mark in self._marked:
            at = marked[mark.flag]
            if mark.holds == "status":
                statuses.setdefault(at, {})[mark] = self._marks.code(mark)
                continue
            values = arguments[mark.argument] = table.numbers(at, open_ends=mark.holds == "bound")
            if mark.if_blank and (blank := np.isnan(values)).any():
                where = f"{table.grid.names[at]!r} has no value ({table.lines_of(blank)})"
                self.warnings.append(f"Where {where}, {mark.if_blank}.")
            if mark.holds == "count":
                if (wrong := np.flatnonzero((values < 0) | (values % 1 > 0))).size:
                    fault = "is not a count of units. Write a whole number, 0 or more."
                    raise table.error_at(wrong[0], at, f"{table.cells(at)[wrong[0]]!r} {fault}")
                gaps[at] = np.isnan(values)
        for at, codes in statuses.items():
            status = read_status(table.cells(at), table.grid.names[at], codes)
            arguments |= {mark.argument: mask for mark, mask in status.masks.items()}
            gaps[at] = status.missing
            self.counts.append(status.counts)
            self.warnings += status.doubts
        return arguments, gaps

    def _read_response(self, table: UserTable, at: int, arguments: Arguments) -> Array:
        """The values, with any like <20 or >1500 added to the censored rows of `arguments`."""
        values, below, above = table.response(at, open_ends="upper" in arguments)
        said = []
        sides = [("left_censored", below, "left"), ("censored", above, "right")]
        for argument, bounds, side in sides:
            if count := bounds.sum():
                arguments[argument] = arguments.get(argument, False) | bounds
                rows, first = f"{count:,} row{'s' * int(count > 1)}", bounds.argmax()
                said.append(f"a value like {table.cells(at)[first]} is {side}-censored ({rows})")
        if "upper" in arguments:  # beside <20, an empty upper end is not an open one
            upper = arguments["upper"]
            arguments["upper"] = np.where(below & np.isnan(upper), values, upper)
        if said:
            self.counts.append(f"In {table.grid.names[at]!r}, {'; '.join(said)}.")
        return values

    def _stacked(self, columns: str) -> tuple[pd.DataFrame, Arguments]:
        """Columns of unequal length end in empty cells, which are not missing values."""
        if self._marked:
            raise InputError(
                f"--{next(iter(self._marked)).flag} needs a row for each value, with --y and "
                "--group. With --columns, write a censored value as <20 or >1500."
            )
        names = [name.strip() for name in columns.split(",")]
        table = self._open(names, headings=names)
        places = [table.find(name) for name in names]
        labels = [table.grid.names[at] for at in places]
        if len(set(labels)) < max(2, len(labels)):
            raise InputError("--columns needs two or more different names, with commas between.")
        parts = []
        for at, label in zip(places, labels, strict=True):
            bounds: Arguments = {}
            y = self._read_response(table, at, bounds)
            part = pd.DataFrame({"y": y, "group": label, "line": table.grid.lines, **bounds})
            part = part[: max((r + 1 for r, cell in enumerate(table.cells(at)) if cell), default=0)]
            parts.append(part[self._complete(table, {at: part["y"].isna().to_numpy()}, label)])
        frame = pd.concat(parts, ignore_index=True)
        self._describe(table, {}, range(len(table.grid.names)))
        self.origin = f"{self.origin[:-1]}; a group in each of the columns {', '.join(labels)}."
        self.lines = frame["line"].tolist()
        sides = frame.columns.difference(["y", "group", "line"])
        return frame.set_axis(self.lines), {side: frame[side].eq(True).to_numpy() for side in sides}

    def _describe(self, table: UserTable, roles: Mapping[str, int], used: Collection[int]) -> None:
        lines = table.grid.lines
        named = ", ".join(f"{role} is {table.grid.names[at]!r}" for role, at in roles.items())
        named = named and f"; {named}"
        self.origin = f"Data: {table.name}, lines {lines[0]} to {lines[-1]}{named}."
        self.warnings += unused_columns(table, used, roles)

    def _complete(self, table: UserTable, gaps: Mapping[int, Array], group: str = "") -> Array:
        missing = np.logical_or.reduce(list(gaps.values()))
        if missing.all():
            empty = ", ".join(table.grid.names[at] for at, gap in gaps.items() if gap.any())
            raise InputError(f"{table.name}: Every row has a missing value (in {empty or group}).")
        if count := missing.sum():
            self.warnings.append(
                f"{count:,} row{'s' * int(count > 1)} {group and f'of {group!r} '}with a missing "
                f"value {'were' if count > 1 else 'was'} left out ({table.lines_of(missing)})."
            )
        return ~missing


def _scheme(ranks: Ranks, marked: Collection[Mark]) -> TypeII | Progressive | None:
    by_row = [mark.flag for mark in marked if mark.censors]
    ways = {
        "--removed": ranks.removed is not None,
        "--scheme": ranks.scheme is not None,
        "--left/--right": ranks.left or ranks.right,
        **{f"--{role}": True for role in by_row[:1]},
    }
    if len(used := [flag for flag, present in ways.items() if present]) > 1:
        raise InputError(f"Describe the censoring in one way, not by {' and '.join(used)}.")
    if ranks.scheme is not None:
        return Progressive(ranks.scheme)
    return TypeII(ranks.left, ranks.right) if used == ["--left/--right"] else None
