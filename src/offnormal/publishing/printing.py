"""What the PDF needs that Sphinx's LaTeX does not give: parts, numbered theorems, no plumbing."""

import re
from pathlib import Path
from textwrap import fill
from typing import Any

from docutils import nodes
from sphinx import addnodes
from sphinx.builders.latex.nodes import thebibliography
from sphinx.transforms.post_transforms import SphinxPostTransform
from sphinx_exercise.nodes import exercise_enumerable_node, solution_node
from sphinx_proof.nodes import NODE_TYPES, proof_node, unenumerable_node

from offnormal.report.tables import column_types, formula_length
from offnormal.report.text import escape_latex

COLUMNS = 100  # of code or output, in a printed line
_BEFORE_NUMBER = re.compile(
    r"\b((?:Chapter|Corollary|Definition|Example|Exercise|Figure|Lemma|Part|Proposition|Remark|"
    r"Section|Table|Theorem|Type)s?)\s(?=\d|%s|\{number|[IVX]+\b)"
)


def _tex(text: str) -> nodes.raw:
    return nodes.raw("", text, format="latex")


class _ForPrint(SphinxPostTransform):
    formats = ("latex",)


class LeaveOutPlumbing(_ForPrint):
    """Print cannot fold, so the code that the HTML folds is left out."""

    default_priority = 3

    def run(self, **options: Any) -> None:
        for cell in list(self.document.findall(nodes.container)):
            if mode := cell.attributes.pop("hide_mode", None):
                for part in list(cell.findall(nodes.container, include_self=False)):
                    kind = " ".join(part["classes"]).removeprefix("cell_")
                    if kind in ("input", "output") and (mode == "all" or kind in mode):
                        part.parent.remove(part)


class SetCode(_ForPrint):
    """Mark the code that its output must follow, and break long messages between words."""

    default_priority = 904

    def run(self, **options: Any) -> None:
        for block in self.document.findall(nodes.literal_block):
            lines = block.astext().split("\n")
            block.rawsource = "\n".join(fill(x, COLUMNS) if x[COLUMNS:] else x for x in lines)
            block[:] = [nodes.Text(block.rawsource)]
            if "cell_input" in block.parent["classes"] and _is_output(_next_in_print(block)):
                block.parent["classes"].append("with_output")


class NumberChapterLinks(_ForPrint):
    """Print cannot be clicked, so a link in words also gets its chapter's number, or its page."""

    default_priority = 899

    def run(self, **options: Any) -> None:
        for link in list(self.document.findall(nodes.reference)):
            docname, _, label = link.get("refuri", "").removeprefix("%").partition("#")
            number = self.env.toc_secnumbers.get(docname, {}).get("")
            to_heading = any(
                "std-ref" in inline["classes"] for inline in link.findall(nodes.inline)
            )
            if not (number and to_heading) or isinstance(link, addnodes.number_reference):
                continue
            page = rf"page~\pageref{{\detokenize{{{docname}:{label}}}}}"
            where = f"Chapter~{number[0]}" if label.startswith("ch-") else page
            if label.startswith("ch-") or not _BEFORE_NUMBER.match(link.astext()):
                link.parent.insert(link.parent.index(link) + 1, _tex(f" ({where})"))


class ArrangeParts(_ForPrint):
    """Make the opening page a chapter of its own, and start each part of `_toc.yml` on a page."""

    default_priority = 900

    def run(self, **options: Any) -> None:
        found = self.document.findall(nodes.compound)
        parts = [part for part in found if "toctree-wrapper" in part["classes"]]
        for part in parts:
            part.parent.remove(part)
        # Sphinx takes the first heading for the book's title, and does not print it.
        book = nodes.section("", nodes.title("", self.config.project), _tex(r"\bookopening"))
        book += self.document.children[:]
        for part, listed in zip(parts, self.config.external_site_map.root.subtrees, strict=True):
            if listed.numbered:
                folder = Path(listed.items[0]).parent.name
                about = escape_latex(self.config.offnormal_parts.get(folder, ""))
                book += _tex(rf"\bookpart{{{escape_latex(listed.caption or '')}}}{{{about}}}")
            book += part
        for bibliography in list(book.findall(thebibliography)):
            bibliography.parent.remove(bibliography)
            book += bibliography
        self.document[:] = [book]


class SetTheorems(_ForPrint):
    """Give theorems and exercises the numbers and labels that their extensions lose in LaTeX.

    Proofs and solutions lose their boxes, so that they can hold long tables and break anywhere.
    """

    default_priority = 901

    def run(self, **options: Any) -> None:
        kinds = (*NODE_TYPES.values(), unenumerable_node)
        for theorem in list(self.document.findall(lambda node: isinstance(node, kinds))):
            self._number(theorem)
        for exercise in list(self.document.findall(exercise_enumerable_node)):
            anchor, _ = self._anchor(exercise["docname"], "exercise", exercise["label"])
            exercise.insert(1, anchor)
        for proof in list(self.document.findall(proof_node)):
            body = proof.next_node(nodes.admonition).children
            _replace(proof, [_tex(r"\begin{bookproof}"), *body, _tex(r"\end{bookproof}")])
        self._gather_solutions()

    def _gather_solutions(self) -> None:
        """They go to the back, where their figures and formulas keep their chapter's numbers."""
        back, pages = list[Any](), list[str]()
        for solution in list(self.document.findall(solution_node)):
            title, *body = solution.children
            number, page = title.astext().split("(")[0].split()[-1], solution["docname"]
            left = [_tex(rf"\booksolved{{{number}}}")]
            if page not in pages:
                pages.append(page)
                left.append(_tex(rf"\booksavecounters{{{len(pages)}}}"))
                name = escape_latex(self.env.titles[page].astext())
                heading = _tex(rf"\booksolutionsof{{{len(pages)}}}{{{name}}}")
                back.append(addnodes.start_of_file("", heading, docname=page))
            back[-1] += [_tex(rf"\begin{{booksolution}}{{{number}}}"), *_unwrapped(body)]
            back[-1] += _tex(r"\end{booksolution}")
            _replace(solution, left)
        if back:
            self.document[0].extend([_tex(r"\booksolutions"), *back])

    def _number(self, theorem: Any) -> None:
        label = theorem["label"]
        docname = self.env.proof_list[label]["docname"]  # type: ignore[attr-defined]
        anchor, number = self._anchor(docname, theorem["countertype"], label)
        title, *body = theorem.children
        title.insert(0, nodes.Text(f"{theorem['realtype'].title()} {number}"))
        _replace(theorem, [nodes.admonition("", title, anchor, *_unwrapped(body))])

    def _anchor(self, docname: str, counter: str, label: str) -> tuple[nodes.raw, str]:
        numbers = self.env.toc_fignumbers.get(docname, {}).get(counter, {})
        number = ".".join(map(str, numbers.get(label, ())))
        return _tex(rf"\bookanchor{{{number}}}{{\detokenize{{{docname}:{label}}}}}"), number


class FitTables(_ForPrint):
    """Set the tables written in Markdown as the computed ones are: only long text wraps."""

    default_priority = 902

    def run(self, **options: Any) -> None:
        for table in list(self.document.findall(nodes.table)):
            rows = [list(map(_length, row.children)) for row in table.findall(nodes.row)]
            widths = list(map(max, zip(*rows, strict=True)))
            types, _ = column_types(widths, [False] * len(widths))
            layout = addnodes.tabular_col_spec(spec="".join(types))
            table.parent.insert(table.parent.index(table), layout)
            if sum(1 + sum(row) // 80 for row in rows) > 30:
                table["classes"].append("longtable")


class LiftIndexEntries(_ForPrint):
    """Inside a glossary's heading TeX respells a hyphen, and the term would be listed twice."""

    default_priority = 903

    def run(self, **options: Any) -> None:
        for term in list(self.document.findall(nodes.term)):
            for index in list(term.findall(addnodes.index)):
                index.parent.remove(index)
                term.parent.next_node(nodes.paragraph).insert(0, index)


class TieNumbers(_ForPrint):
    """No line ends between a word such as Figure and its number."""

    default_priority = 904

    def run(self, **options: Any) -> None:
        for link in self.document.findall(addnodes.number_reference):
            link["title"] = _tied(link["title"])
        for text in list(self.document.findall(nodes.Text)):
            verbatim = isinstance(text.parent, nodes.FixedTextElement | nodes.literal | nodes.math)
            if not verbatim and _BEFORE_NUMBER.search(text):
                _replace(text, [nodes.Text(_tied(text))])


def _tied(text: str) -> str:
    return _BEFORE_NUMBER.sub("\\1\N{NO-BREAK SPACE}", text)


def _next_in_print(block: nodes.Element) -> Any:
    later = block.findall(nodes.Element, include_self=False, ascend=True)
    printed = (n for n in later if n.get("format") != "html" and not isinstance(n, nodes.container))
    return next(printed, None)


def _is_output(node: Any) -> bool:
    """Printed text, a plot or table that does not float, or the line that points to a solution."""
    if isinstance(node, nodes.literal_block):
        return "cell_output" in node.parent["classes"]
    return isinstance(node, nodes.image | nodes.raw)


def _length(node: Any) -> int:
    """Roughly how many characters wide `node` is in print."""
    if isinstance(node, nodes.math):
        return formula_length(node.astext())
    if isinstance(node, nodes.literal):
        return round(1.15 * len(node.astext()))
    return len(node) if isinstance(node, nodes.Text) else sum(map(_length, node.children))


def _unwrapped(body: list[Any]) -> list[Any]:
    """`body` without the untitled sections in which the extensions wrap their content."""
    return [
        child
        for node in body
        for child in (node.children if isinstance(node, nodes.section) else [node])
    ]


def _replace(old: Any, new: list[Any]) -> None:
    old.parent.replace(old, new)  # replace_self would hand the old node's ids to the new one


TRANSFORMS = (
    LeaveOutPlumbing,
    NumberChapterLinks,
    ArrangeParts,
    SetTheorems,
    FitTables,
    LiftIndexEntries,
    SetCode,
    TieNumbers,
)
