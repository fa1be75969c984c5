"""The pages that `_toc.yml` lists, and the notebooks paired with them."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import nbformat
import yaml
from jupytext.myst import myst_to_notebook
from nbformat import NotebookNode

from offnormal.errors import InputError, unknown_name
from offnormal.simulation.parameters import is_parameters_cell, with_values

KERNEL = {"display_name": "Python 3", "language": "python", "name": "python3"}
PASSAGE, TEXT, CHECK, GUARD = "%%when", "%%text", "%%check", "%check_parameters"


@dataclass(frozen=True)
class Chapter:
    """One page of the book at `root`. `docname` is its path there, without the suffix."""

    root: Path
    docname: str

    @property
    def name(self) -> str:
        return self.path.stem

    @property
    def path(self) -> Path:
        return self.root / f"{self.docname}.md"

    @property
    def paired(self) -> Path:
        """The notebook that stores this chapter's text outputs."""
        return self.root / "notebooks" / "chapters" / f"{self.name}.ipynb"

    @cached_property
    def text(self) -> str:
        return self.path.read_text(encoding="utf-8")

    @property
    def title(self) -> str:
        headings = (line[2:] for line in self.text.splitlines() if line.startswith("# "))
        return next(headings, self.name)

    @property
    def has_code(self) -> bool:
        return "\n```{code-cell}" in self.text

    @cached_property
    def front_matter(self) -> dict[str, Any]:
        return yaml.safe_load(self.text.split("---\n")[1]) if self.text[:4] == "---\n" else {}

    @property
    def variant(self) -> dict[str, Any]:
        """The non-default parameters that the tests run."""
        return self.front_matter.get("variant", {})

    @property
    def values(self) -> dict[str, Any]:
        """The parameters that `offnormal copy -p` has set."""
        return self.front_matter.get("values", {})

    def notebook(self) -> NotebookNode:
        """The chapter as a notebook with no outputs."""
        return to_notebook(self.text)


def to_notebook(text: str) -> NotebookNode:
    """The notebook of a page's Markdown. `metadata.source_map` has each cell's line."""
    read = myst_to_notebook(text, add_source_map=True)
    notebook = nbformat.v4.new_notebook(cells=read.cells)
    notebook.metadata.update(kernelspec=KERNEL, source_map=read.metadata.source_map)
    for place, cell in enumerate(notebook.cells):
        cell.id = f"cell-{place}"
        if cell.source.startswith((PASSAGE, CHECK)) or "hide-input" in tags(cell):
            cell.metadata.jupyter = {"source_hidden": True}
    return notebook


def tags(cell: NotebookNode) -> list[str]:
    return cell.metadata.get("tags", [])


def with_guard(notebook: NotebookNode) -> NotebookNode:
    """Follow the parameters by a cell that checks them, whoever has set them."""
    for place, cell in enumerate(notebook.cells):
        if is_parameters_cell(cell):
            folded = {"jupyter": {"source_hidden": True}}
            guard = nbformat.v4.new_code_cell(GUARD, id="guard", metadata=folded)
            notebook.cells.insert(place + 1, guard)
            notebook.metadata.source_map.insert(place, notebook.metadata.source_map[place])
            break
    return notebook


def set_values(notebook: NotebookNode, values: Mapping[str, Any]) -> None:
    """Write `values` into the parameters cell, in place of those it has."""
    for cell in filter(is_parameters_cell, notebook.cells):
        cell.source = with_values(cell.source, values)


def _listed(root: Path) -> dict[Chapter, bool]:
    """Each page in `_toc.yml`, and whether it has a number."""
    try:
        with (root / "_toc.yml").open("rb") as file:
            contents = yaml.safe_load(file)
    except yaml.YAMLError as error:
        raise InputError(f"_toc.yml is not YAML. Indent it with plain spaces.\n{error}") from None
    if not isinstance(contents, dict) or "root" not in contents:
        raise InputError("_toc.yml needs a line that names the opening page: `root: book/index`.")
    numbered = {contents["root"]: False}
    for part in contents.get("parts", [contents]):
        options = contents.get("defaults", {}) | part.get("options", {}) | part
        files = [entry["file"] for entry in part.get("chapters", []) if "file" in entry]
        numbered |= dict.fromkeys(files, bool(options.get("numbered")))
    pages = {Chapter(root, name.removesuffix(".md")): has for name, has in numbered.items()}
    return {page: has for page, has in pages.items() if page.path.exists()}


def all_chapters(root: Path) -> dict[str, Chapter]:
    """The pages of the book by name, in reading order."""
    return {chapter.name: chapter for chapter in _listed(root)}


def chapter_numbers(root: Path) -> dict[str, int]:
    """The number of each page that has one."""
    names = [chapter.name for chapter, numbered in _listed(root).items() if numbered]
    return {name: number for number, name in enumerate(names, 1)}


def executable_chapters(root: Path) -> dict[str, Chapter]:
    """The pages that have code."""
    return {name: chapter for name, chapter in all_chapters(root).items() if chapter.has_code}


def find_chapter(root: Path, name: str) -> Chapter:
    """The page with code called `name`. Its path, such as `book/foundations/mml.md`, will do."""
    chapters = executable_chapters(root)
    stem = Path(name).stem if name.endswith((".md", ".ipynb")) else Path(name).name
    if stem not in chapters:
        raise unknown_name("chapter", name, chapters)
    return chapters[stem]
