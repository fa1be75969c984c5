"""The commands that build, list, re-run and copy the book, and set its assignments."""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from offnormal.cli.app import app, require_extra
from offnormal.cli.options import Overrides, TakesOverrides, pairs
from offnormal.files.bundled import book_root, dataset_names

if TYPE_CHECKING:
    from offnormal.simulation.parameters import Parameter

_BOOK_TOOLS = ("jupyter_book", "jupytext", "papermill", "sphinx_exercise", "sphinx_proof")


@app.command("build")
def build(
    pdf: Annotated[bool, typer.Option("--pdf", help="Build the PDF, which needs TeX.")] = False,
    out: Annotated[
        Path, typer.Option(metavar="DIR", help="The book goes to DIR/html or DIR/pdf.")
    ] = Path("_build"),
) -> None:
    """Run every chapter and build the book."""
    require_extra("book", *_BOOK_TOOLS)
    from offnormal.publishing.build import build_book

    typer.echo(build_book(book_root(), out, pdf=pdf))


@app.command("run", cls=TakesOverrides)
def run(
    chapter: Annotated[
        str, typer.Argument(metavar="CHAPTER", help="A chapter's name, as `offnormal list` shows.")
    ],
    out: Annotated[
        Path, typer.Option(metavar="DIR", help="Where CHAPTER.ipynb and CHAPTER.html go.")
    ],
    parameters: Overrides = None,
) -> None:
    """Re-run a chapter with your own parameters or data."""
    require_extra("book", *_BOOK_TOOLS)
    from offnormal.publishing.chapters import find_chapter

    found = find_chapter(book_root(), chapter)
    from offnormal.publishing.rerun import rerun

    for path in rerun(found, pairs(parameters), out):
        typer.echo(path)


@app.command("list")
def list_contents(
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON.")] = False,
) -> None:
    """List the chapters, studies and data sets, with their parameters."""
    require_extra("book", *_BOOK_TOOLS)
    from offnormal.publishing.chapters import executable_chapters
    from offnormal.simulation.notebook import study_paths
    from offnormal.simulation.parameters import read_parameters

    chapters = executable_chapters(book_root())
    kinds = {
        "chapters": {name: read_parameters(c.notebook()) for name, c in chapters.items()},
        "studies": {name: read_parameters(path) for name, path in study_paths().items()},
    }
    if as_json:
        defaults = {
            kind: {
                name: {p.name: _json(p.default) for p in cell.values()}
                for name, cell in cells.items()
            }
            for kind, cells in kinds.items()
        }
        typer.echo(json.dumps(defaults | {"datasets": dataset_names()}, indent=2))
        return
    typer.echo("CHAPTERS  (offnormal run CHAPTER -p NAME VALUE --out DIR)")
    for name, parameters in kinds["chapters"].items():
        _describe(f"{name}: {chapters[name].title}", parameters)
    typer.echo("\nSTUDIES  (offnormal simulate STUDY -p NAME VALUE --out DIR)")
    for name, parameters in kinds["studies"].items():
        _describe(name, parameters)
    typer.echo("\nDATA SETS  (offnormal.load_dataset(NAME))\n\n" + ", ".join(dataset_names()))


def _describe(heading: str, parameters: Mapping[str, "Parameter"]) -> None:
    typer.echo(f"\n{heading}")
    for parameter in parameters.values():
        setting = f"  {parameter.name} = {parameter.default!r}"
        gap = "\n" + " " * 36 if len(setting) > 34 else " " * (36 - len(setting))
        typer.echo(setting + gap + parameter.meaning)


def _json(value: Any) -> Any:
    """JSON has no infinity, so it is given as the text that `-p` reads."""
    if isinstance(value, list | tuple):
        return [_json(item) for item in value]
    return str(value) if value in (float("inf"), float("-inf")) else value


@app.command("copy", cls=TakesOverrides)
def copy(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="Where the copy goes.")],
    student: Annotated[bool, typer.Option("--student", help="Leave out the solutions.")] = False,
    chapters: Annotated[
        str, typer.Option(metavar="A,B", help="Only these chapters.", show_default=False)
    ] = "",
    parameters: Overrides = None,
) -> None:
    """Make an editable copy of the book. No existing file is overwritten.

    A parameter is set in every chapter that has it, and those chapters are run.
    """
    require_extra("book", *_BOOK_TOOLS)
    from offnormal.publishing.copying import copy_book

    names = chapters.replace(",", " ").split()
    count = copy_book(book_root(), folder, student=student, chapters=names, pairs=pairs(parameters))
    typer.echo(f"Copied {count} files. The notebooks are in {folder / 'notebooks' / 'chapters'}.")
    typer.echo(f"Inside {folder}, `offnormal build` builds this copy.")


@app.command("course")
def course(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="The course folder.")],
    chapters: Annotated[
        str, typer.Option(metavar="A,B", help="Only these chapters' assignments.")
    ] = "",
    sources: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="The assignments' sources, if not the project's own."),
    ] = None,
) -> None:
    """Make an nbgrader course of the chapters' assignments. No existing file is overwritten."""
    require_extra("course", "jupytext", "nbgrader")
    from offnormal.course.folder import write_course

    wanted = chapters.replace(",", " ").split()
    names = write_course(sources or book_root() / "assignments", folder, wanted)
    typer.echo(f"Wrote to {folder / 'source'}, with solutions: {', '.join(names)}.")
    typer.echo(f"For the students' version, run in {folder}: nbgrader generate_assignment NAME")
