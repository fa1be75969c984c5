"""Set an executed chapter as a page: values into the prose, captions onto figures and tables."""

import re
from base64 import b64decode
from collections.abc import Callable, Iterator
from copy import deepcopy

from nbformat import NotebookNode
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook

from offnormal.publishing import FOR_PHONES, prose
from offnormal.publishing.chapters import CHECK, GUARD, PASSAGE, tags
from offnormal.report.text import escape_markdown

Attach = Callable[[str, str | bytes], str]  # takes a file's name and content, gives its address

_SOLUTION = re.compile(r"^(?:`{3,}|:{3,})\{solution(?:-start)?\}.*\n(?!:class:)", re.MULTILINE)
_PARAMETERS = (
    "These are the chapter's *parameters*. Change one and run it again, and the text follows."
)


def set_page(executed: NotebookNode, attach: Attach, *, vector: bool = False) -> NotebookNode:
    """The notebook that Sphinx reads. With `vector` its figures are PDF, where they can be."""
    page = new_notebook(metadata=deepcopy(executed.metadata))
    placed = _arranged(list(zip(executed.cells, page.metadata.source_map, strict=True)))
    page.metadata.source_map = []
    for cell, line in placed:
        if cell.cell_type == "markdown":
            text = prose.fill(cell.source, cell.metadata.get("quoted", {}))
            parts = [new_markdown_cell(_SOLUTION.sub(r"\g<0>:class: dropdown\n", text))]
        else:
            parts = list(_code(cell, attach, vector))
        page.cells += parts
        page.metadata.source_map += [line] * len(parts)
    return page


def _arranged(cells: list[tuple[NotebookNode, int]]) -> list[tuple[NotebookNode, int]]:
    """A page opens with words: the set-up waits for the first code, and a re-run says so first."""
    code = [place for place, (cell, _) in enumerate(cells) if cell.cell_type == "code"]
    if code[1:] and "book.setup(" in cells[code[0]][0].source and not cells[code[0]][0].outputs:
        cells.insert(code[1] - 1, cells.pop(code[0]))
    arranged: list[tuple[NotebookNode, int]] = []
    for cell, line in cells:
        if cell.source == GUARD:
            for output in cell.outputs:
                banner = f":::{{container}} rerun\n{output.data['text/markdown']}\n:::"
                title, *rest = re.split(r"(?m)(?<=^# )(.*)", arranged[0][0].source, maxsplit=1)
                first = deepcopy(arranged[0][0])
                first.source = "".join([title, *rest[:1], f"\n\n{banner}\n", *rest[1:]])
                arranged[0] = (first, arranged[0][1])
            continue
        if "parameters" in tags(cell):
            told = [c.source for c, _ in arranged if c.cell_type == "markdown"][-1:]
            if "*parameters*" not in "".join(told):
                place = len(arranged) - ("book.setup(" in arranged[-1][0].source)
                arranged.insert(place, (new_markdown_cell(_PARAMETERS), line))
        arranged.append((cell, line))
    return arranged


def _code(cell: NotebookNode, attach: Attach, vector: bool) -> Iterator[NotebookNode]:
    """The cell with its plain outputs, and after it a cell for each of the others."""
    if cell.cell_type != "code" or "remove-cell" in tags(cell) or cell.source.startswith(CHECK):
        return
    first = deepcopy(cell)
    first.outputs = []
    parts = [] if cell.source.startswith(PASSAGE) else [first]
    for output in [] if "remove-output" in tags(cell) else cell.outputs:
        data, about = output.get("data", {}), output.get("metadata", {}).get("offnormal", {})
        if "file" in about:
            parts.append(_download(about, attach))
        elif "image/png" in data:
            parts.append(_figure(output, about, attach, vector))
        elif "text/html" in data and "text/latex" in data:
            parts.append(_table(data, about))
        elif "text/markdown" in data:
            if "caption_of" not in about:
                parts.append(new_markdown_cell(data["text/markdown"]))
        elif parts == [first]:
            first.outputs.append(output)
        else:
            parts.append(_output_only(output))
    yield from parts


def _output_only(output: NotebookNode, **options: dict[str, str]) -> NotebookNode:
    metadata = {"tags": ["remove-input"], "mystnb": options}
    return new_code_cell("pass", outputs=[output], metadata=metadata)  # empty cells are skipped


def _figure(
    output: NotebookNode, about: dict[str, str], attach: Attach, vector: bool
) -> NotebookNode:
    image = {"width": "100%", "alt": about.get("alt", "The plot drawn by the code above")}
    if FOR_PHONES in output.data:
        image["classes"] = f"narrow-{about['label']}"
        attach(f"{image['classes']}.png", b64decode(output.data[FOR_PHONES]))
    output = deepcopy(output)
    output.metadata = {}
    kind = "application/pdf" if vector and "application/pdf" in output.data else "image/png"
    output.data = {kind: output.data[kind]}
    if "label" not in about:
        return _output_only(output, image=image)
    figure = {"name": about["label"], "caption": about["caption"]}
    return _output_only(output, image=image, figure=figure)


def _table(data: dict[str, str], about: dict[str, str]) -> NotebookNode:
    # Twenty marks: more than any run of backticks that escaped text can hold at a line's start.
    forms = "\n".join(
        f"{'`' * 20}{{raw}} {form}\n{data[f'text/{form}']}\n{'`' * 20}"
        for form in ("html", "latex")
    )
    if "label" not in about:
        return new_markdown_cell(f"{forms}\n```{{raw}} latex\n\\par\\medskip\n```")
    folded = f":folded: {about['folded']}\n" if about["folded"] else ""
    opening = f"{'`' * 21}{{numbered-table}}\n:name: {about['label']}\n{folded}"
    return new_markdown_cell(f"{opening}\n{about['caption']}\n\n{forms}\n{'`' * 21}")


def _download(about: dict[str, str], attach: Attach) -> NotebookNode:
    name = re.sub(r"[^\w.-]", "-", about["file"])
    link = f'<a href="{attach(name, about["content"])}" download>{escape_markdown(name)}</a>'
    return new_markdown_cell(f"{escape_markdown(about['text'])}, on the web page: {link}.")
