"""The notebook that a reader is given: plain Markdown and code, which any Jupyter can show.

A paragraph that quotes a value becomes a folded `%%text` cell whose output is the finished
paragraph. So whatever runs the code, papermill included, also brings the prose up to date.
"""

import re
from collections.abc import Iterator
from copy import deepcopy
from importlib.metadata import version
from itertools import groupby

from nbformat import NotebookNode
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook, new_output

from offnormal.publishing import FOR_PHONES, prose
from offnormal.publishing.chapters import CHECK, KERNEL, TEXT, Chapter, tags
from offnormal.publishing.labels import SHOWN, Labels
from offnormal.publishing.reference import SurnameFirst
from offnormal.simulation.parameters import annotated

WHEEL = f"offnormal-{version('offnormal')}-py3-none-any.whl"
INSTALL = f'pip install "{WHEEL}[book,lab]"'
_DIRECTIVE = re.compile(
    r"^(:{3,}|`{3,})\{([\w:-]+)\} *(.*)\n((?::[\w-]+:.*\n)*)((?s:.*?))^\1 *$", re.MULTILINE
)
_DISPLAYED = re.compile(r"\$\$(.+?)\$\$(?: *\(([\w-]+)\))?", re.DOTALL)
_SOLUTION_EDGE = re.compile(r"(^[:`]{3,}\{solution-(?:start|end)\}[^`]*?^[:`]{3,}$)", re.MULTILINE)


def handout(chapter: Chapter, executed: NotebookNode, labels: Labels) -> NotebookNode:
    """`executed` as finished text, numbered by `labels`. The cells of solutions are tagged."""
    cells, solving = [_note("about", _opening(chapter, labels))], False
    for cell in executed.cells:
        parts = _SOLUTION_EDGE.split(
            prose.unwrapped(cell.source) if cell.cell_type != "code" else ""
        )
        made: list[NotebookNode] = []
        for part in parts:
            solving = "{solution-start}" in part or (solving and "{solution-end}" not in part)
            new = [_code(cell, labels)] if cell.cell_type == "code" else _prose(part, cell, labels)
            for piece in new:
                piece.id = f"{cell.id}-{len(made)}" if made else cell.id
                if solving:
                    piece.metadata["tags"] = [*tags(piece), "solution"]
                made.append(piece)
        if made and cell.metadata.get("quoted"):
            made[0].metadata["quoted"] = cell.metadata["quoted"]
        cells += made
    if cited := labels.cited(chapter.text):
        entries = (entry.text.render_as("text") for entry in SurnameFirst().format_entries(cited))
        cells.append(_note("references", "\n\n".join(["## References", *entries])))
    for count, cell in enumerate((cell for cell in cells if cell.cell_type == "code"), 1):
        for counted in (cell, *(out for out in cell.outputs if "execution_count" in out)):
            counted.execution_count = count
    language = {"name": "python", "pygments_lexer": "ipython3"}
    return new_notebook(cells=cells, metadata={"kernelspec": KERNEL, "language_info": language})


def for_students(notebook: NotebookNode) -> NotebookNode:
    """A handout with room for an answer, and its check, in place of each solution."""
    cells: list[NotebookNode] = []
    for solution, group in groupby(deepcopy(notebook.cells), lambda c: "solution" in tags(c)):
        found = list(group)
        if not solution:
            cells += found
            continue
        heading = re.findall(r"\*\*Exercise .*", "\n".join(cell.source for cell in cells))[-1:]
        if "stub" not in tags(cells[-1]):
            if "derivation" not in "".join(heading):
                cells.append(new_code_cell("# Your code", id=f"{found[0].id}-code"))
            cells.append(_note(f"{found[0].id}-answer", "*Your answer: double-click to write.*"))
        checks = [cell for cell in found if cell.source.startswith(CHECK)]
        cells += [new_code_cell(c.source, id=c.id, metadata=_folded()) for c in checks]
    for cell in cells:
        cell.metadata.pop("quoted", None)  # it may hold the values that a solution quotes
    return new_notebook(cells=cells, metadata=notebook.metadata)


def plain(text: str, labels: Labels) -> str:
    """MyST as the Markdown that every Jupyter knows. Only the `{eval}` roles stay."""

    def number(label: str | None) -> str:
        return labels.targets[label].number if label in labels.targets else ""

    def formula(found: re.Match[str]) -> str:
        tag = rf" \tag{{{number(found[2])}}}" if number(found[2]) else ""
        return f"$${' '.join(found[1].split())}{tag}$$"  # one line, so that it can be quoted

    def directive(found: re.Match[str]) -> str:
        _, kind, title, options, body = found.groups()
        kind, body = kind.removeprefix("prf:"), _DIRECTIVE.sub(directive, body).strip()
        if kind == "proof":
            return "*Proof.* " + body + ("\n\n∎" if body.endswith("$$") else " ∎")
        if kind == "solution-start":
            return f"**Solution {number(title)}**"
        if kind in ("solution-end", "install"):
            return ""
        if kind != "admonition":
            label = "".join(re.findall(r":label: *(\S+)", options))
            title = f"{kind.title()} {number(label)}".strip() + (f" ({title})" if title else "")
        return re.sub("(?m)^", "> ", f"**{title}**\n\n{body}").replace("> \n", ">\n")

    text = re.sub(r"(?m)^\([\w-]+\)=\n", "", labels.resolve(text))
    return _DIRECTIVE.sub(directive, _DISPLAYED.sub(formula, text))


def _opening(chapter: Chapter, labels: Labels) -> str:
    number = labels.chapters.get(chapter.name)
    return (
        f"*{f'Chapter {number}' if number else 'A page'} of the book* Off the Normal. To run it, "
        f"fetch the package from the opening page of the book's site, and install it:\n"
        f"`{INSTALL}`.\n\n"
        "*Run All Cells* draws the figures, and works out the numbers in the text again."
    )


def _note(name: str, text: str) -> NotebookNode:
    return new_markdown_cell(text, id=name)


def _folded() -> dict[str, dict[str, bool]]:
    return {"jupyter": {"source_hidden": True}}


def _prose(text: str, cell: NotebookNode, labels: Labels) -> Iterator[NotebookNode]:
    blocks = re.split(r"\n\n", plain(text, labels))
    for live, group in groupby(blocks, lambda block: bool(prose.expressions(block))):
        if not (passage := "\n\n".join(group).strip()):
            continue
        if live:
            filled = prose.fill(passage, cell.metadata.get("quoted", {}))
            shown = new_output("display_data", {"text/markdown": filled})
            yield new_code_cell(f"{TEXT}\n{passage}", outputs=[shown], metadata=_folded())
        else:
            yield new_markdown_cell(passage)


def _code(cell: NotebookNode, labels: Labels) -> NotebookNode:
    def name(label: str) -> str:
        target = labels.targets.get(label)
        return f"{target.kind} {target.number}" if target else label

    cell = deepcopy(cell)
    if "parameters" in tags(cell):
        cell.source = annotated(cell.source)
    elif cell.source.startswith("%%"):
        cell.source = plain(cell.source, labels)
    else:
        named = SHOWN.sub(lambda m: m[0].replace(f'"{m[2]}",', f'"{name(m[2])}",'), cell.source)
        cell.source = labels.resolve(named)
    for output in cell.outputs:
        for kind in ("application/pdf", FOR_PHONES):
            output.get("data", {}).pop(kind, None)
        if myst := output.get("data", {}).get("text/markdown"):
            text = plain(myst, labels)
            label = output.metadata.get("offnormal", {}).get("caption_of")
            if label in labels.targets:
                text = re.sub(r"^\*\*\w+", f"**{name(label)}", text)
            if text != myst:
                output.data["text/markdown"], output.metadata["myst"] = text, myst
    return cell
