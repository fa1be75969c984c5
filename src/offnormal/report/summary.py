"""A fit described in sentences and tables, for a terminal, a web page or print."""

import re
import textwrap
from dataclasses import dataclass

from offnormal.report.shown import Shown
from offnormal.report.tables import Table
from offnormal.report.text import MINUS, escape_html, escape_latex, one_line


@dataclass(frozen=True, repr=False)
class Summary(Shown):
    """A `title`, then sentences and tables in reading order, then `warnings`.

    `print` gives plain text; Jupyter and the book typeset it.
    """

    title: str
    parts: tuple[str | Table, ...]
    warnings: tuple[str, ...] = ()

    def _blocks(self) -> list[str | Table]:
        return [*self.parts, *(f"Warning: {warning}" for warning in self.warnings)]

    def text(self) -> str:
        pieces = [
            f"\n{part.text()}\n" if isinstance(part, Table) else textwrap.fill(one_line(part), 88)
            for part in [self.title, *self._blocks()]
        ]
        return "\n".join(pieces).replace("\n\n\n", "\n\n").rstrip()

    def html(self) -> str:
        pieces = [
            part.html() if isinstance(part, Table) else f"<p>{escape_html(_typeset(part))}</p>"
            for part in self._blocks()
        ]
        title = f"<p><strong>{escape_html(self.title)}</strong></p>"
        return "\n".join(['<div class="offnormal-summary">', title, *pieces, "</div>"])

    def latex(self) -> str:
        pieces = [
            part.latex()
            if isinstance(part, Table)
            else rf"\noindent\textsf{{{escape_latex(_typeset(part))}}}\par"
            for part in self._blocks()
        ]
        title = rf"\noindent\textsf{{\bfseries {escape_latex(self.title)}}}\par\nopagebreak"
        opening = r"\begingroup\footnotesize\parskip=5pt \leftskip=1.5em \rightskip=1.5em"
        return "\n".join([opening, title, *pieces, r"\endgroup"])


def _typeset(sentence: str) -> str:
    return re.sub(r"(?<= )-(?=\d)", MINUS, sentence)
