"""The options that several commands share, in groups."""

import functools
import inspect
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, is_dataclass, make_dataclass
from pathlib import Path
from typing import Annotated, Any

import typer
from typer.core import TyperCommand

from offnormal.errors import InputError
from offnormal.files.marks import MARKS, Mark

FAMILIES = (
    "normal, logistic, gen-logistic:b, long-tailed:p, student-t:df, jones-faddy:a,b, weibull:p, "
    "gamma:k, gumbel-max or gumbel-min. Leave out the numbers to have the shapes estimated."
)
_LIFE_LAWS = "For lives and other positive values: lognormal, loglogistic or weibull2."
_NUMBERS = r"-?\.?\d[-+.,\deE]*"
_OVERRIDE = ("-p", "--parameter")
_LISTS = {"--quantile": _NUMBERS, "--survival": _NUMBERS, "--at": ".+=.*", "--prior": ".+=.*"}


def option(flag: str, metavar: str | None, meaning: str) -> Any:
    return typer.Option(flag, metavar=metavar, help=meaning, show_default=False)


def grouped(command: Callable[..., None]) -> Callable[..., None]:
    """Let a command take a dataclass of options as one argument. Typer sees its fields."""
    own = inspect.signature(command).parameters
    groups: dict[str, Any] = {
        name: p.annotation for name, p in own.items() if is_dataclass(p.annotation)
    }
    members = {name: inspect.signature(group).parameters for name, group in groups.items()}

    @functools.wraps(command)
    def run(**values: Any) -> None:
        for name, group in groups.items():
            values[name] = group(**{member: values.pop(member) for member in members[name]})
        command(**values)

    flat = [
        parameter.replace(kind=parameter.KEYWORD_ONLY)
        for name in own
        for parameter in members.get(name, {name: own[name]}).values()
    ]
    run.__signature__ = inspect.Signature(flat)  # type: ignore[attr-defined]
    run.__annotations__ = {parameter.name: parameter.annotation for parameter in flat}
    return run


class ListingCommand(TyperCommand):
    """Takes `--quantile 0.1 0.5` and `--at a=1 b=2`, where Click would want each flag repeated."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        spread: list[str] = []
        flag = ""
        for word in args:
            if word.startswith("--"):
                flag = word
            elif spread[-1:] != [flag]:
                if flag in _LISTS and re.fullmatch(_LISTS[flag], word):
                    spread.append(flag)
                else:
                    flag = ""
            spread.append(word)
        return super().parse_args(ctx, spread)


Overrides = Annotated[
    list[str] | None,
    typer.Option(
        *_OVERRIDE,
        metavar="NAME VALUE",
        help="Set a parameter, as in -p runs 1e5. May be repeated.",
    ),
]


class TakesOverrides(TyperCommand):
    """Takes `-p NAME VALUE` repeatedly, which Typer cannot declare, by showing it two options."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        rewritten, rest = [], iter(args)
        for arg in rest:
            if arg not in _OVERRIDE:
                rewritten.append(arg)
                continue
            name, value = next(rest, None), next(rest, None)
            if name is None or value is None or value in _OVERRIDE or value.startswith("--"):
                raise InputError(f"{arg} takes a name and then a value, as in {arg} runs 1000.")
            rewritten += [arg, name, arg, value]
        return super().parse_args(ctx, rewritten)


def pairs(overrides: list[str] | None) -> list[tuple[str, str]]:
    """The names and values of an `Overrides` option."""
    words = overrides or []
    if len(words) % 2:
        raise InputError("-p takes a name and then a value, with spaces: -p runs 1000.")
    return list(zip(words[::2], words[1::2], strict=True))


Family = Annotated[str, option("--family", "F", f"The law: {FAMILIES} {_LIFE_LAWS}")]
Left = Annotated[
    int, option("--left", "N", "The N smallest values were censored, and have no row.")
]
Right = Annotated[
    int, option("--right", "N", "The N largest values were censored, and have no row.")
]
Values = Annotated[
    str | None, option("--x", "COL", "The column of values; not needed if it is the only one.")
]
FORMULA = (
    "The model. a*b adds the interaction, C(g) makes numbers a factor, and a name with spaces goes "
    "in `back quotes`. Arithmetic, as in I(1/x), and functions such as log and poly may be used; "
    "no other code is run."
)


@dataclass(frozen=True)
class Reading:
    """The file, and what it may fail to say about itself."""

    file: Annotated[
        str,
        typer.Argument(
            metavar="FILE", help="CSV, TSV, space-separated text or xlsx; - for standard input."
        ),
    ]
    decimal: Annotated[
        str | None, option("--decimal", "C", "The decimal mark, . or , if the file leaves it open.")
    ] = None
    separator: Annotated[
        str | None, option("--separator", "C", "What divides columns: a sign, tab, space or none.")
    ] = None
    encoding: Annotated[
        str | None, option("--encoding", "E", "The file's encoding, such as cp1250.")
    ] = None
    sheet: Annotated[
        str | None, option("--sheet", "NAME", "The sheet; by default the first with numbers.")
    ] = None


@dataclass(frozen=True)
class Ranks:
    """Censoring by rank, in which a censored unit has no row."""

    removed: Annotated[
        str | None,
        option("--removed", "COL", "Progressive censoring: survivors withdrawn at each failure."),
    ] = None
    scheme: Annotated[
        str | None, option("--scheme", "S", "The same by rank, such as '3,0*16,2'.")
    ] = None
    left: Left = 0
    right: Right = 0


def _mark_fields() -> Iterator[tuple[str, Any, None]]:
    for mark in MARKS:
        column = option(f"--{mark.flag}", "COL", mark.meaning)
        yield mark.argument, Annotated[str | None, column], None
        if mark.holds == "status":
            code = option(f"--{mark.flag}-value", "V", mark.code_meaning)
            yield f"{mark.argument}_value", Annotated[str | None, code], None


_MarkFlags: Any = make_dataclass("_MarkFlags", _mark_fields(), frozen=True)


@dataclass(frozen=True)
class Marks(_MarkFlags):
    """What was seen of each row's response. Cells such as <20 and >1500 need no flag."""

    log: Annotated[bool, option("--log", None, "Fit the logarithms of the values.")] = False

    def columns(self) -> dict[Mark, str]:
        """The columns that were named."""
        named = {mark: name for mark in MARKS if (name := getattr(self, mark.argument))}
        for mark in MARKS:
            if self.code(mark) is not None and mark not in named:
                flag = f"--{mark.flag}"
                raise InputError(f"{flag}-value needs {flag}, to name the status column.")
        return named

    def code(self, mark: Mark) -> str | None:
        return getattr(self, f"{mark.argument}_value", None)


@dataclass(frozen=True)
class Questions:
    """What to estimate besides the parameters, in the response's own units."""

    quantile: Annotated[
        list[str] | None,
        option("--quantile", "Q...", "The value below which this share lies; 0.1 is the B10 life."),
    ] = None
    survival: Annotated[
        list[str] | None, option("--survival", "T...", "The chance of a value above T.")
    ] = None
    mean: Annotated[bool, option("--mean", None, "The mean of the response.")] = False
    at: Annotated[
        list[str] | None,
        option(
            "--at",
            "NAME=VALUE...",
            "The covariates or the group for those three, as in --at temp=130,150 lot=A. "
            "A factor that is left out is taken at each of its levels.",
        ),
    ] = None


@dataclass(frozen=True)
class Output:
    """Where the result goes."""

    json: Annotated[bool, option("--json", None, "Print JSON in place of the summary.")] = False
    report: Annotated[
        Path | None, option("--report", "FILE.html", "Also write one page with the plots.")
    ] = None


@dataclass(frozen=True)
class Fitting:
    """How to estimate, and which intervals to give."""

    method: Annotated[
        str, option("--method", "M", "ml (the default), or another of the model's methods.")
    ] = "ml"
    convention: Annotated[
        str | None,
        option(
            "--convention",
            "KEY",
            "A source's own form of MML: akgul2017, sazak2003, canmutan2010 or ozbozkurt2010.",
        ),
    ] = None
    level: Annotated[float, option("--level", "L", "The intervals' level; 0.95 by default.")] = 0.95
    interval: Annotated[
        str | None,
        option(
            "--interval",
            "I",
            "auto (the default), pivotal, r-star, likelihood-ratio, profile, wald, log-wald, "
            "sandwich, bootstrap, block or none; with a prior, equal-tailed or hpd. A fit that "
            "lacks the kind you name says why.",
        ),
    ] = None
    seed: Annotated[
        int | None, option("--seed", "N", "The seed of simulated intervals and tests.")
    ] = None
