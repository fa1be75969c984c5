"""Find a study's notebook, and execute it."""

import re
import sys
import traceback
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from importlib import invalidate_caches
from pathlib import Path
from typing import Any, TypeVar

from offnormal.errors import InputError, unknown_name
from offnormal.files.bundled import book_root
from offnormal.simulation.parameters import (
    Parameter,
    declared_in,
    is_parameters_cell,
    plain,
    read_notebook,
)
from offnormal.simulation.provenance import fingerprint

_SUFFIXES = (".py", ".md", ".ipynb")
_PARAMETERS_CELL = re.compile(
    r'^# ?%%[^\n]*tags=\[[^\]\n]*"parameters"[^\n]*\n(.*?)(?=^# ?%%|\Z)', re.MULTILINE | re.DOTALL
)
T = TypeVar("T")


class StudyError(RuntimeError):
    """The code of a study raised an error."""


def study_paths() -> dict[str, Path]:
    """The book's studies, by name. A file such as `_shared.py` is a module for them to import."""
    paths = sorted((book_root() / "notebooks/studies").glob("[!_]*.py"))
    return {path.stem: path for path in paths}


@dataclass(frozen=True)
class StudyNotebook:
    """A notebook that has the parameters `runs` and `seed`, and calls `run_study` once."""

    path: Path
    parameters: dict[str, Parameter]
    before: list[str]  # the code above the parameters cell
    after: list[str]

    @classmethod
    def find(cls, name: str | Path) -> "StudyNotebook":
        """One of the book's studies by its name, or any other by the path of its file."""
        path = Path(name)
        if path.suffix.lower() not in _SUFFIXES:
            if str(name) not in (paths := study_paths()):
                raise unknown_name("study", name, paths)
            path = paths[str(name)]
        if not path.is_file():
            raise InputError(f"There is no file {path}.")
        before, declarations, after = _split(path)
        parameters = declared_in(declarations)
        if not {"runs", "seed"} <= parameters.keys():
            raise InputError(
                f"{path} is not a study: it needs a cell tagged `parameters` "
                "that sets `runs` and `seed`."
            )
        return cls(path.absolute(), parameters, before, after)

    @property
    def name(self) -> str:
        """What the study and its results are called."""
        return self.path.stem

    def fingerprint(self) -> dict[str, str]:
        """Hashes of the `code` and of the `imports`; the parameters are in neither."""
        return fingerprint(self.before + self.after, self.path.parent)

    def values(self, overrides: Mapping[str, Any]) -> dict[str, Any]:
        """Every parameter's value in a run with these checked overrides."""
        return {name: plain(p.default) for name, p in self.parameters.items()} | dict(overrides)

    def run(self, overrides: Mapping[str, Any], runner: Callable[[Any], tuple[Any, T]]) -> T:
        """Execute the cells in this process, and give their one call of `run_study` to `runner`.

        That takes the `Study`, and returns a table for the notebook and an answer for the caller.
        """
        from offnormal.simulation.runner import running_with  # which imports NumPy

        answers: list[T] = []
        once = InputError(f"The study {self.name} must call run_study exactly once.")

        def run_once(study: Any) -> Any:
            if answers:
                raise once
            send_modules()
            table, answer = runner(study)
            answers.append(answer)
            return table

        namespace = {"__name__": "__main__"}  # so that its functions reach the workers by value
        with _importing_from(self.path.parent) as send_modules, running_with(run_once):
            self._execute(self.before, namespace)
            namespace.update(self.values(overrides))
            self._execute(self.after, namespace)
        if not answers:
            raise once
        return answers[0]

    def _execute(self, sources: list[str], namespace: dict[str, Any]) -> None:
        """An error other than bad input becomes a short `StudyError`."""
        file = f"<study {self.name}>"
        try:
            for source in sources:
                exec(compile(source, file, "exec"), namespace)
        except (InputError, StudyError, OSError, MemoryError):
            raise
        except SyntaxError as error:
            raise StudyError(
                f"The study {self.name} must be plain Python, with no % commands. "
                f"{error.msg}: {(error.text or '').strip()}"
            ) from error
        except Exception as error:
            frames = traceback.extract_tb(error.__traceback__)
            inside = [frame.name for frame in frames if frame.filename == file]
            where = f" in {inside[-1]}()" if inside and inside[-1] != "<module>" else ""
            raise StudyError(
                f"The study {self.name} failed{where}. {type(error).__name__}: {error}"
            ) from error


def _split(path: Path) -> tuple[list[str], str, list[str]]:
    """The code above the parameters cell, in it and below it."""
    if path.suffix.lower() == ".py":  # the book's own studies are read without the book tools
        try:
            parts = _PARAMETERS_CELL.split(path.read_text(encoding="utf-8-sig"), maxsplit=1)
        except UnicodeError:
            raise InputError(f"Cannot read {path}. Save it as UTF-8.") from None
        if len(parts) == 3:
            return parts[:1], parts[1], parts[2:]
    cells = [cell for cell in read_notebook(path).cells if cell.cell_type == "code"]
    code = [cell.source for cell in cells]
    for place, cell in enumerate(cells):
        if is_parameters_cell(cell):
            return code[:place], cell.source, code[place + 1 :]
    return code, "", []


@contextmanager
def _importing_from(folder: Path) -> Iterator[Callable[[], None]]:
    """Let a study import the modules beside it, and forget them afterwards.

    The function that this yields has them pickled by value, since a worker may lack the files.
    """
    import cloudpickle

    known, sent = set(sys.modules), []

    def beside() -> list[str]:
        new = {name: getattr(sys.modules[name], "__dict__", {}) for name in {*sys.modules} - known}
        tops = {
            name
            for name, module in new.items()
            if module.get("__file__") == str(folder / f"{name}.py")
            or str(folder / name) in module.get("__path__", ())
        }
        return [name for name in new if name.partition(".")[0] in tops]

    def send() -> None:
        for name in beside():
            sent.append(sys.modules[name])
            cloudpickle.register_pickle_by_value(sent[-1])

    sys.path.append(str(folder))  # last, so that a study called `statistics` hides nothing
    invalidate_caches()
    try:
        yield send
    finally:
        for module in sent:
            cloudpickle.unregister_pickle_by_value(module)
        for name in beside():
            del sys.modules[name]
        sys.path.remove(str(folder))
