"""A printed number, what we set beside it, and the one rule that judges it."""

import math
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field, replace
from decimal import Decimal
from typing import Any, TypeAlias

import numpy as np

VERDICTS = ("agrees", "explained", "misprint", "illegible", "open")
ASSUMED_RUNS = 1000
STANDARD_ERRORS = 4
RELATIVE = 0.001
CLEARLY_BETTER = 4  # a fall in z², which is a likelihood ratio of e² or about 7


@dataclass(frozen=True)
class Simulated:
    """A simulated measure, with its Monte Carlo standard error over `runs` runs.

    It can be multiplied, divided or shifted by a number, and `map` applies any other function.
    `failed` of the runs gave no value.
    """

    mean: float
    error: float
    runs: int
    failed: int = 0
    shown_as: Callable[[Any], Any] | None = None

    @property
    def value(self) -> float:
        """The measure, on the scale on which the source prints it."""
        return float(self.shown_as(self.mean) if self.shown_as else self.mean)

    @property
    def se(self) -> float:
        """Our own standard error, on that scale."""
        low, high = self._image(self.error)
        return (high - low) / 2

    def map(self, function: Callable[[Any], Any]) -> "Simulated":
        """A function of the measure, such as the square of a bias. It must take arrays."""
        inner = self.shown_as
        return replace(self, shown_as=(lambda x: function(inner(x))) if inner else function)

    def reach(self, source_runs: int) -> tuple[float, float]:
        """The values within four standard errors of ours, counting the source's runs and ours.

        The interval is formed where the measure is near normal and then mapped, because the delta
        method would give a squared bias near zero no error at all.
        """
        both = self.error * math.sqrt(1 + (self.runs - self.failed) / source_runs)
        return self._image(STANDARD_ERRORS * both)

    def _image(self, radius: float) -> tuple[float, float]:
        if self.shown_as is None:
            return self.mean - radius, self.mean + radius
        with np.errstate(invalid="ignore", divide="ignore"):
            values = self.shown_as(self.mean + radius * _STEPS)
        return float(np.fmin.reduce(values)), float(np.fmax.reduce(values))

    def __mul__(self, factor: float) -> "Simulated":
        return self.map(lambda x: x * factor)

    def __truediv__(self, divisor: float) -> "Simulated":
        return self.map(lambda x: x / divisor)

    def __add__(self, shift: float) -> "Simulated":
        return self.map(lambda x: x + shift)

    def __sub__(self, shift: float) -> "Simulated":
        return self.map(lambda x: x - shift)

    __rmul__, __radd__ = __mul__, __add__


_STEPS = np.linspace(-1, 1, 65)
Number: TypeAlias = float | Simulated


@dataclass(frozen=True)
class Contradiction:
    """The value that the source's other numbers, or an exact result, give to a printed one.

    It shows a misprint only if it differs from the printed value and agrees with ours.
    """

    reason: str
    implied: Number


@dataclass(frozen=True)
class Judgement:
    """A verdict, with the slip that explains the number or the erratum that casts `doubt` on it."""

    verdict: str
    note: str = ""
    slip: str = ""
    doubt: str = ""


@dataclass(frozen=True)
class Entry:
    """One printed result.

    `printed` is its text, so that the last digit is known; "" if the copy does not show it.
    `labels` say which number of the table it is. `runs` is the source's count, if it states one.
    `slips` gives what we get by imitating each slip, under the key of its erratum; several at
    once are joined by "+". `decimals` overrides a text that has lost its trailing zeros.
    `reading` is "restored" if we inferred part of the text, "reprint" if the number is counted
    elsewhere too, and "lost" if the copy lacks its row or column. `suspect` names an erratum that
    touches the number but gives no value. `tried` is for an open number, `remark` for any.
    """

    table: str
    labels: Mapping[str, Any]
    printed: str
    ours: Number | None
    runs: int | None = None
    slips: Mapping[str, Number] = field(default_factory=dict)
    misprint: Contradiction | None = None
    tried: str = ""
    decimals: int | None = None
    reading: str = ""
    suspect: str = ""
    remark: str = ""

    @property
    def published(self) -> float:
        """The printed value, or NaN."""
        return float(self.printed) if self.printed else math.nan

    @property
    def unit(self) -> float:
        """One unit of the last printed digit."""
        if self.decimals is not None:
            return 10.0**-self.decimals
        return 10.0 ** int(Decimal(self.printed).as_tuple().exponent)

    def tolerance(self, number: Number, published: float | None = None) -> float:
        """How far the printed value may lie from `number`. This is the only such rule."""
        published = self.published if published is None else published
        if not isinstance(number, Simulated):
            return max(2 * self.unit, RELATIVE * abs(published))
        low, high = number.reach(self.runs or ASSUMED_RUNS)
        return self.unit + (high - number.value if published > number.value else number.value - low)

    def matches(self, number: Number | None, published: float | None = None) -> bool:
        """Whether `number` gives the printed value, or another in its place, within tolerance."""
        if number is None:
            return False
        published = self.published if published is None else published
        # The factor keeps a gap of exactly two units from being decided by binary round-off.
        return abs(published - value_of(number)) <= self.tolerance(number, published) * (1 + 1e-9)

    def distance(self, number: Number | None) -> float:
        """The printed value less `number`, in tolerances."""
        if number is None or not self.printed:
            return math.nan
        return (self.published - value_of(number)) / self.tolerance(number)

    def trials(self) -> dict[str, bool]:
        """For each slip that was tried, whether it gives the number, alone or with others."""
        found: dict[str, bool] = {}
        for joined, number in self.slips.items() if self.printed else ():
            for slip in joined.split("+"):
                found[slip] = found.get(slip, False) or self.matches(number)
        return found

    def nearest_slip(self, among: Collection[str] | None = None) -> str:
        """The first imitation that gives the number, or else the one that comes nearest.

        With `among`, only imitations that include one of those slips count.
        """

        def miss(slip: str) -> float:
            return 0 if self.matches(self.slips[slip]) else abs(self.distance(self.slips[slip]))

        keys = (key for key in self.slips if among is None or set(key.split("+")) & set(among))
        return min(keys, key=miss, default="") if self.printed else ""

    def judge(self) -> Judgement:
        """The first verdict that applies."""
        if not self.printed:
            return Judgement("illegible", self.remark)
        if self.matches(self.ours):
            return Judgement("agrees", self.remark, doubt=self._better_slip() or self.suspect)
        if (slip := self.nearest_slip()) and self.matches(self.slips[slip]):
            return Judgement("explained", self.remark, slip)
        if self.misprint and self._contradicted(self.misprint):
            return Judgement("misprint", self.misprint.reason)
        slips = ", ".join(f"`{slip}`" for slip in self.trials())
        tried = "We followed the source's text" + (f", and also tried {slips}." if slips else ".")
        return Judgement("open", self.tried or self.remark or tried, doubt=self.suspect)

    def _better_slip(self) -> str:
        """The slip, if any, that fits clearly better than our value."""
        z2 = {slip: self._squared_deviate(number) for slip, number in self.slips.items()}
        best = min(z2, key=z2.__getitem__, default="")
        return best if best and z2[best] < self._squared_deviate(self.ours) - CLEARLY_BETTER else ""

    def _squared_deviate(self, number: Number | None) -> float:
        """z², with the error of both simulations and that of rounding to the printed digit."""
        if number is None:
            return math.inf
        reach = self.tolerance(number) - (self.unit if isinstance(number, Simulated) else 0)
        variance = (reach / STANDARD_ERRORS) ** 2 + self.unit**2 / 12
        return (self.published - value_of(number)) ** 2 / variance

    def _contradicted(self, check: Contradiction) -> bool:
        implied = value_of(check.implied)
        confirmed = any(self.matches(n, implied) for n in (self.ours, *self.slips.values()))
        return math.isfinite(implied) and confirmed and not self.matches(check.implied)


def value_of(number: Number | None) -> float:
    """The plain value of a number of ours; NaN if there is none."""
    if number is None:
        return math.nan
    return number.value if isinstance(number, Simulated) else float(number)


@dataclass(frozen=True)
class Evidence:
    """What an erratum's check found: whether it holds, and a sentence with the numbers."""

    holds: bool | np.bool_
    text: str


@dataclass(frozen=True)
class Erratum:
    """A slip in a source. `where` and `claim` are Markdown, and `check` computes the evidence."""

    key: str
    where: str
    claim: str
    check: Callable[[], Evidence]


class Errata(list[Erratum]):
    """A source's errata, in the order in which the report lists them."""

    def at(self, where: str) -> Callable[[Callable[[], Evidence]], None]:
        """Add the decorated check. Its name gives the key, and its docstring is the claim."""

        def add(check: Callable[[], Evidence]) -> None:
            key = check.__name__.strip("_").replace("_", "-")
            self.append(Erratum(key, where, check.__doc__ or key, check))

        return add
