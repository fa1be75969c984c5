"""One run of `fit` or `compare`: every result is shown in the same way, as text, JSON or a page."""

import json
import math
import os
import sys
from collections.abc import Callable, Collection
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self
from warnings import catch_warnings

import numpy as np
import pandas as pd
import typer

from offnormal.arrays import generator
from offnormal.cli.advice import with_flags
from offnormal.cli.app import warn
from offnormal.cli.data_file import DataFile
from offnormal.cli.options import Fitting, Marks, Output, Questions, Reading
from offnormal.cli.questions import Asked, answer_tables
from offnormal.errors import FitError, InputError
from offnormal.files.write import check_ours, write_atomically
from offnormal.inference.intervals import check_level
from offnormal.models.fit import Fit
from offnormal.models.location_scale import LocationScaleFit
from offnormal.models.wording import ASK_FOR_QUANTILES
from offnormal.report.summary import Summary
from offnormal.report.text import one_line

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from offnormal.models.compare import Ranking

_BY_FLAGS = "For the B10 life, add --quantile 0.1, and give the covariates with --at."
_MAKER = "Made by offnormal"
_FOOTER = f"<footer>{_MAKER}"


class Session:
    """A command's data and output. Inside it, a model's advice is put in terms of flags."""

    def __init__(
        self,
        reading: Reading,
        output: Output,
        fitting: Fitting | None = None,
        marks: Marks | None = None,
        questions: Questions | None = None,
        test: str | None = None,
    ) -> None:
        self.data, self.output = DataFile(reading, marks), output
        self.fitting, self.asked, self.test = fitting or Fitting(), Asked(questions), test
        self.method: dict[str, Any] = {
            "method": self.fitting.method,
            "convention": self.fitting.convention,
        } | ({"log": True} if marks and marks.log else {})
        # Whatever can be refused without the data is refused before the wait.
        check_level(self.fitting.level)
        generator(self.fitting.seed)
        report = output.report
        if report and (report.suffix.lower() not in (".html", ".htm") or report.is_dir()):
            raise InputError(f"--report needs the name of a file that ends in .html, not {report}.")
        if report:
            check_ours(report, _FOOTER)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: object, error: BaseException | None, trace: object) -> None:
        if isinstance(error, InputError | FitError):
            for warning in (*self.data.notes, *self.data.warnings):  # one may be the cause
                if warning not in str(error):
                    warn(one_line(warning))
            raise type(error)(self._for_the_shell(str(error))) from error

    def _for_the_shell(self, message: str) -> str:
        """The package's words about a model. Those about the file are already in its terms."""
        return with_flags(self.data.with_lines(message)) if self.data.lines else message

    def show(self, fit: Fit, default_interval: str = "auto") -> None:
        """Print a fit, and write its report if one is wanted."""
        level, seed = self.fitting.level, self.fitting.seed
        method = self.fitting.interval or default_interval
        if self.test and not fit._test_names():
            raise InputError("This fit has no tests. Leave out --test.")
        places = self.asked.places(self.data.covariates, self.data.aliases)
        intervals = None if method.lower() == "none" else fit.conf_int(level, method, seed)
        answers = self.asked.answer(fit, places, level, method, seed)

        @cache
        def summarise() -> Summary:
            summary = fit._summary(intervals, seed, self.test)
            parts = [_BY_FLAGS if part is ASK_FOR_QUANTILES else part for part in summary.parts]
            parts = [part for part in parts if not (answers and part is _BY_FLAGS)]
            return replace(summary, parts=(*parts, *answer_tables(answers, level)))

        def record() -> dict[str, Any]:
            return _fit_record(fit, intervals, level, seed, self.test or "auto") | answers

        if not self.output.json:
            warnings = summarise().warnings
        else:  # the checks simulate, and so are left out with the intervals
            warnings = (*fit.warnings, *(() if intervals is None else fit._check_warnings(seed)))
        self._deliver(summarise, record, fit.plot, warnings)

    def show_ranking(self, ranking: "Ranking") -> None:
        """Print a comparison of families, and write its report if one is wanted."""

        def summarise() -> Summary:
            summary, best = ranking.summary(), next(iter(ranking.fits))
            flags = best.replace(" of ln x", " --log").replace(", origin", " --location")
            advice = f"To fit the first, use: --family {flags}"
            return replace(summary, parts=(*summary.parts, advice))

        self._deliver(summarise, lambda: _ranking_record(ranking), ranking.plot, ranking.warnings)

    def _deliver(
        self,
        summarise: Callable[[], Summary],
        record: Callable[[], dict[str, Any]],
        plot: Callable[[], "Figure"],
        model_warnings: Collection[str],
    ) -> None:
        data, output = self.data, self.output
        warnings = list(dict.fromkeys([*data.warnings, *map(self._for_the_shell, model_warnings)]))
        if output.report or not output.json:
            summary = summarise()
            parts = (data.origin, *data.counts, *summary.parts)
            summary = replace(summary, parts=parts, warnings=(*data.notes, *warnings))
        if output.report:
            _write_report(output.report, summary, plot())
        if output.json:
            typer.echo(json.dumps(_for_json(record() | {"warnings": warnings}), indent=2))
            for counts in data.counts:
                typer.echo(one_line(counts), err=True)
        else:
            # A summary that is saved keeps its warnings, but a screen should not show them twice.
            typer.echo(replace(summary, warnings=()) if _streams_are_joined() else summary)
        for warning in (*data.notes, *warnings):
            warn(one_line(warning))
        if output.report:
            typer.echo(f"The report is in {output.report}.", err=True)


def _streams_are_joined() -> bool:
    try:
        return os.path.sameopenfile(sys.stdout.fileno(), sys.stderr.fileno())
    except OSError:  # they are not files
        return False


def _write_report(path: Path, summary: Summary, figure: "Figure") -> None:
    from importlib.metadata import version

    from offnormal.report.page import report_page

    with catch_warnings(record=True) as caught:
        page = report_page(summary, figure, f"{_MAKER} {version('offnormal')}.")
    if any("missing from font" in str(warning.message) for warning in caught):
        warn("The plots' font lacks some characters of the labels. The tables show them all.")
    try:
        write_atomically(path, page.encode(errors="replace"), ours=_FOOTER)
    except OSError as error:
        raise InputError(f"The report cannot be written to {path}: {error.strerror}.") from None


def _for_json(value: Any) -> Any:
    """JSON has no NaN or infinity."""
    if isinstance(value, dict):
        return {key: _for_json(one) for key, one in value.items()}
    if isinstance(value, list):
        return list(map(_for_json, value))
    value = value.item() if isinstance(value, np.generic) else value
    return None if isinstance(value, float) and not math.isfinite(value) else value


def _units(fit: Fit) -> dict[str, Any]:
    units: dict[str, Any] = {"n": int(fit.n), "observed": int(fit.observed)}
    if isinstance(fit, LocationScaleFit):
        _, right, left, interval = fit._fitted.response.tally
        units["censored"] = {"left": left, "right": right, "interval": interval}
    return units


def _fit_record(
    fit: Fit, intervals: pd.DataFrame | None, level: float, seed: int | None, test: str
) -> dict[str, Any]:
    table = pd.DataFrame({"estimate": fit.params, "se": fit.se})
    for end in ("lower", "upper"):
        table[end] = np.nan if intervals is None else intervals[end]
    tests = fit._test_results(seed, test)
    return {
        "model": fit.model,
        "method": fit.method,
        **_units(fit),
        "loglik": fit.loglik,
        "interval": None if intervals is None else intervals.attrs["method"],
        "level": level,
        "params": table.to_dict("index"),
        "tests": {
            name: {"statistic": one.statistic, "pvalue": one.pvalue} for name, one in tests.items()
        },
    }


def _ranking_record(ranking: "Ranking") -> dict[str, Any]:
    families = {
        name: row
        | {"params": ranking.fits[name].params.to_dict() if name in ranking.fits else None}
        for name, row in ranking.table.to_dict("index").items()
    }
    return {**_units(ranking.best), "families": families}
