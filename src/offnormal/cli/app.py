"""The Typer application, and the one place where an error becomes a message and an exit status."""

import io
import os
import sys
from importlib.util import find_spec
from typing import Annotated, Any, NoReturn

import typer
from typer.core import TyperGroup

from offnormal.errors import InputError

BAD_INPUT = 2
FAILURE = 1


def warn(message: str) -> None:
    """Tell the user something on standard error, which leaves standard output to the result."""
    typer.echo(f"Warning: {message}", err=True)


def fail(message: str, status: int = FAILURE) -> NoReturn:
    """End the command with a message and no traceback."""
    typer.echo(f"Error: {message}", err=True)
    raise typer.Exit(status)


def require_extra(extra: str, *modules: str) -> None:
    """End the command unless these modules, which come with the `extra`, are installed."""
    if not all(map(find_spec, modules)):
        fail(
            f"This command needs the {extra} tools, which are the extra offnormal[{extra}]. "
            f'In the project\'s folder, run: pip install ".[{extra}]"'
        )


class _Commands(TyperGroup):
    def invoke(self, ctx: Any) -> Any:
        try:
            return super().invoke(ctx)
        except Exception as error:
            if os.environ.get("OFFNORMAL_TRACEBACK") or _typer_handles(error):
                raise
            lacks_extra = isinstance(error.__context__, ImportError)  # no fault of the input
            is_input = isinstance(error, InputError) and not lacks_extra
            fail(_describe(error), BAD_INPUT if is_input else FAILURE)


def _typer_handles(error: Exception) -> bool:
    """Usage errors, requests to exit, and a closed pipe, as in `offnormal list | head`."""
    library = type(error).__module__.partition(".")[0]
    return library in ("typer", "click") or isinstance(error, BrokenPipeError)


def _describe(error: Exception) -> str:
    if type(error).__module__.startswith("offnormal."):  # raised on purpose, and worded for users
        return str(error)
    if isinstance(error, OSError) and error.strerror:
        return f"{error.strerror}: {error.filename}" if error.filename else error.strerror
    if isinstance(error, MemoryError):
        return "There is not enough memory for this. Try less data, or fewer runs."
    return (
        f"{type(error).__name__}: {error}\n"
        "This was not foreseen. Set OFFNORMAL_TRACEBACK=1 to see where it arose."
    )


app = typer.Typer(
    cls=_Commands,
    name="offnormal",
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    # Plain help starts faster, and leaves brackets in users' text alone.
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)


def _show_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        typer.echo(f"offnormal {version('offnormal')}")
        raise typer.Exit


@app.callback()
def _offnormal(
    version: Annotated[
        bool,
        typer.Option("--version", help="Show the version.", callback=_show_version, is_eager=True),
    ] = False,
) -> None:
    """Inference for skewed, heavy-tailed and censored data, and the book Off the Normal.

    Results go to standard output, progress and warnings to standard error.
    Exit status: 0 done, 2 bad input, 1 any other failure.
    """


def main() -> None:
    """Run the command line."""
    for stream in (sys.stdout, sys.stderr):
        # A console with a legacy code page must not fail on a Greek letter.
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    app(prog_name="offnormal", windows_expand_args=False)  # "*" may be a status, or a product
