"""The commands that run simulation studies and judge the published numbers."""

import json
import os
from pathlib import Path
from typing import Annotated

import typer

from offnormal.cli.app import app, fail
from offnormal.cli.options import Overrides, TakesOverrides, pairs
from offnormal.errors import InputError

_THREAD_LIMITS = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS")
_INTERRUPTED = 130


@app.command("simulate", cls=TakesOverrides)
def simulate(
    studies: Annotated[
        list[str] | None,
        typer.Argument(
            metavar="STUDY",
            help="A name from `offnormal list`, or the file of your own study. By default, all.",
            show_default=False,
        ),
    ] = None,
    parameters: Overrides = None,
    jobs: Annotated[
        int | None, typer.Option(metavar="N", help="Worker processes. By default, one a core.")
    ] = None,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Run on this Dask cluster instead.")
    ] = None,
    out: Annotated[
        Path, typer.Option(metavar="DIR", help="Where STUDY.csv and STUDY.json go.")
    ] = Path("_build/results"),
) -> None:
    """Run simulation studies.

    The results do not depend on the number of workers. An interrupted run resumes when the same
    command is given again, unless the code has changed.
    """
    from offnormal.simulation.notebook import StudyNotebook, study_paths
    from offnormal.simulation.parameters import parse_overrides

    plans = []
    for name in dict.fromkeys(studies or study_paths()):
        notebook = StudyNotebook.find(name)
        try:
            plans.append((notebook, parse_overrides(notebook.parameters, pairs(parameters))))
        except InputError as error:
            raise InputError(f"Study {notebook.name}: {error}") from None
    if len({notebook.name for notebook, _ in plans}) < len(plans):
        raise InputError("Two of these studies have one name, and so one file. Rename one.")
    if any(folder.is_file() for folder in (out, *out.parents)):
        raise InputError(f"--out must be a folder, and {out} is a file or lies under one.")

    # Before NumPy loads: this process must add up numbers just as a one-thread worker does.
    os.environ.update(dict.fromkeys(_THREAD_LIMITS, "1"))
    from offnormal.simulation.batch import simulate_all
    from offnormal.simulation.workers import open_workers

    try:
        with open_workers(jobs, scheduler) as workers:
            for path in simulate_all(out, plans, workers):
                typer.echo(path)
    except KeyboardInterrupt:
        fail("Interrupted. Give the same command again to resume.", _INTERRUPTED)


@app.command("ledger")
def ledger(
    as_json: Annotated[bool, typer.Option("--json", help="Print the counts as JSON.")] = False,
) -> None:
    """Count the verdicts on the sources' printed numbers.

    Each number is judged against ours, from the stored studies or computed now. The book's
    reproduction report has the errata and the full table.
    """
    from tqdm import tqdm

    from offnormal import replication as book
    from offnormal.report.tables import Table

    for source in tqdm(book.SOURCES, "Judging", unit=" sources", leave=False, disable=None):
        book.ledger(source)  # which is remembered
    counts = book.verdict_counts(book.ledger())
    if as_json:
        typer.echo(json.dumps(counts.to_dict(orient="index"), indent=2))
        return
    counts["total"] = counts.sum(axis=1)
    counts.loc["all"] = counts.sum()
    typer.echo(Table.from_frame(counts).text())
