"""Execute chapters through papermill, the values quoted in their prose included."""

import hashlib
import logging
import os
import re
import sys
from collections.abc import Callable, Iterable, Mapping
from concurrent.futures import ThreadPoolExecutor
from importlib.metadata import version
from pathlib import Path
from typing import Any, TextIO

import nbformat
import papermill
from ipykernel.kernelspec import make_ipkernel_cmd
from nbclient.exceptions import DeadKernelError
from nbformat import NotebookNode
from papermill.clientwrap import PapermillNotebookClient
from papermill.engines import Engine, papermill_engines
from tqdm import tqdm

import offnormal
from offnormal.errors import InputError
from offnormal.files.write import write_atomically
from offnormal.publishing import BookError, prose
from offnormal.publishing.chapters import Chapter, set_values, with_guard
from offnormal.report.text import escape_markdown

WORKERS = min(4, os.cpu_count() or 1)
_LIBRARIES = ("numpy", "scipy", "pandas", "matplotlib")
_ONE_THREAD = dict.fromkeys(["OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"], "1")


class CellError(BookError):
    """A cell at `where` raised an exception of the class named `kind`, with the words `cause`."""

    def __init__(self, where: str, cause: str, kind: str = "") -> None:
        super().__init__(": ".join(filter(None, [where, kind, cause])))
        self.cause, self.kind = cause, kind


class _Client(PapermillNotebookClient):
    """Stores the values of a Markdown cell's {eval} roles in its metadata, as `quoted`."""

    where: Callable[[NotebookNode], str]
    solved: bool  # a student's copy is not, and so fails its checks

    def execute_cell(self, cell: NotebookNode, index: int) -> None:
        if cell.cell_type == "markdown":
            self._quote(cell)
            return
        try:
            super().execute_cell(cell, index)
        except DeadKernelError:
            raise CellError(self.where(cell), "Python stopped. Is memory short?") from None
        except Exception:
            error = next((out for out in cell.outputs if out.output_type == "error"), None)
            if error is None:
                raise
            first_line = cell.source.strip().splitlines()[0]
            where = f"{self.where(cell)}, in the cell that begins `{first_line}`"
            if os.environ.get("OFFNORMAL_TRACEBACK"):
                print(*error.traceback, sep="\n", file=sys.stderr)
            raise CellError(where, error.evalue, error.ename) from None
        for output in cell.get("outputs", []) if self.solved else ():
            if output.get("metadata", {}).get("offnormal", {}).get("passed") is False:
                cause = f"the solution fails its check. {output.data['text/plain']}"
                raise CellError(self.where(cell), cause)

    def _quote(self, cell: NotebookNode) -> None:
        if wanted := {expression: expression for expression in prose.expressions(cell.source)}:
            reply = self.wait_for_reply(self.kc.execute("", silent=True, user_expressions=wanted))
            results = reply["content"]["user_expressions"]
            if failure := prose.failure(results):
                raise CellError(self.where(cell), failure)
            cell.metadata.quoted = prose.quoted(results)


class _Engine(Engine):
    @classmethod
    def execute_managed_notebook(cls, nb_man: Any, kernel_name: str, **options: Any) -> None:
        client = _Client(
            nb_man,
            kernel_name=kernel_name,
            startup_timeout=300,
            record_timing=False,
            log=logging.getLogger(__name__),
            stderr_file=options["stderr_file"],
            resources={"metadata": {"path": options["folder"]}},
            extra_arguments=["--HistoryManager.enabled=False", "--log-level=CRITICAL"],
        )
        client.where, client.solved = options["where"], options["solved"]
        manager = client.create_kernel_manager()
        # This Python, whichever one the reader's own kernel of that name may start.
        manager.kernel_spec.argv = make_ipkernel_cmd()
        client.execute(env=_ONE_THREAD | {"OFFNORMAL_ALL_FORMS": "1"} | dict(os.environ))


papermill_engines.register("offnormal-chapter", _Engine)


def execute(
    chapter: Chapter,
    parameters: Mapping[str, Any] | None = None,
    *,
    progress: bool = False,
    stderr: TextIO | None = None,
) -> NotebookNode:
    """Run `chapter` and return it with its outputs. What cells write to stderr goes to `stderr`."""
    source = with_guard(chapter.notebook())
    # Not by papermill's injection, which repeats the cell and misreads a line with a second `=`.
    set_values(source, values := {**chapter.values, **(parameters or {})})
    lines = dict(zip((cell.id for cell in source.cells), source.metadata.source_map, strict=True))
    notebook = papermill.execute_notebook(
        source,
        None,
        engine_name="offnormal-chapter",
        request_save_on_cell_execute=False,
        progress_bar=progress and {"desc": chapter.name, "leave": False, "disable": None},
        stderr_file=stderr,
        solved="{solution" in chapter.text,
        folder=str(chapter.root),
        where=lambda cell: f"{chapter.docname}.md, line {lines[cell.id]}",
    )
    notebook.metadata.pop("papermill", None)
    notebook.metadata.language_info = {"name": "python", "pygments_lexer": "ipython3"}
    for cell in notebook.cells:
        cell.metadata.pop("papermill", None)
        if not cell.metadata.get("tags"):
            cell.metadata.pop("tags", None)
        if cell.cell_type == "code":
            cell.outputs = _settled(cell.outputs, warn=bool(values))
    return notebook


def execute_for_reader(
    chapter: Chapter, parameters: Mapping[str, Any] | None = None, *, progress: bool = False
) -> NotebookNode:
    """`execute`, where a chapter's refusal of its parameters or data is bad input."""
    try:
        return execute(chapter, parameters, progress=progress, stderr=sys.stderr)
    except CellError as error:
        if error.kind == InputError.__name__:
            raise InputError(error.cause) from None
        raise


def existing_file(name: str) -> Path:
    """The absolute path, because a chapter runs in the book's folder and not in the reader's."""
    path = Path(name).expanduser()
    if not path.is_file():
        raise InputError(f"There is no file {name!r} to use as data_file.")
    return path.resolve()


def _settled(outputs: list[NotebookNode], *, warn: bool) -> list[NotebookNode]:
    """`outputs` with printed text joined however the kernel flushed it.

    Of stderr nothing is kept but, with `warn`, the warnings about a reader's values and data.
    """
    settled: list[NotebookNode] = []
    for output in outputs:
        if output.get("name") == "stderr":
            for words in re.findall(r"(?m)^Warning: (.*)", output.text) if warn else ():
                shown = {"text/markdown": f"**Warning:** {escape_markdown(words)}"}
                settled.append(nbformat.v4.new_output("display_data", shown))
        elif settled and output.output_type == settled[-1].output_type == "stream":
            settled[-1].text += output.text
        else:
            settled.append(output)
    return settled


def execute_stale(
    chapters: Iterable[Chapter], cache: Path, then: Callable[[Chapter, Path], None] | None = None
) -> None:
    """Leave each chapter executed at `cache/NAME.ipynb`, running only those that are out of date.

    A chapter is out of date when its text, the package, the data or a study has changed.
    `then` is given each chapter that runs without error, and its file, even if another fails.
    """
    chapters = list(chapters)
    inputs = {root: _inputs_digest(root) for root in {chapter.root for chapter in chapters}}
    cache.mkdir(parents=True, exist_ok=True)

    def refresh(chapter: Chapter) -> str | None:
        stamp = cache / f"{chapter.name}.sha256"
        digest = hashlib.sha256(inputs[chapter.root] + chapter.text.encode()).hexdigest()
        target = stamp.with_suffix(".ipynb")
        if target.exists() and stamp.exists() and stamp.read_text() == digest:
            return None
        try:
            executed = nbformat.writes(execute(chapter))
        except CellError as error:
            return str(error)
        write_atomically(target, executed, ours='"source_map"')
        write_atomically(stamp, digest)
        return None

    with ThreadPoolExecutor(WORKERS) as pool:
        outcomes = pool.map(refresh, chapters)
        failures = list(tqdm(outcomes, "Running chapters", len(chapters), False, disable=None))
    for chapter, failure in zip(chapters, failures, strict=True):
        if then and not failure:
            then(chapter, cache / f"{chapter.name}.ipynb")
    if any(failures):
        raise BookError("\n".join(filter(None, failures)))


def _inputs_digest(root: Path) -> bytes:
    """The same for a checkout and for the wheel made from it, wherever they are."""
    digest = hashlib.sha256(" ".join(map(version, _LIBRARIES)).encode())
    package = Path(offnormal.__file__).parent
    inputs = [(package, "**/*.py"), (root, "data/**/*"), (root, "notebooks/studies/*")]
    for folder, pattern in inputs:
        for path in sorted(filter(Path.is_file, folder.glob(pattern))):
            name = path.relative_to(folder).as_posix()
            if not name.startswith("_bundle/") and "/." not in f"/{name}":  # nor checkpoints
                digest.update(name.encode() + path.read_bytes())
    return digest.digest()
