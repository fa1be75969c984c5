"""The book's index, made from its bold terms and its glossary, and the words of its search."""

import re
from functools import cache
from pathlib import Path
from typing import Any
from unicodedata import normalize

from docutils import nodes
from sphinx import addnodes
from sphinx.search.en import SearchEnglish
from sphinx.transforms import SphinxTransform

# Terms that are also everyday words, or stand on most pages. Only their definitions are indexed.
_EVERYDAY = re.compile(
    "Censoring|Contrast|Convention|Coverage|Information|Likelihood|M?ML|Mode|MSE|Node|Origin|"
    "Power|Scale|Score|Shape|Size|Slip|Study|Type II test"
)
_SENTENCE_END = re.compile(r"(?<=[^A-Z][.?])\s+(?=[A-Z])")
_MEMBER = re.compile(r"(?:method|property|attribute)\)$|^module; ")


class SearchWithoutAccents(SearchEnglish):
    """A search for Cramer finds Cramér."""

    def split(self, text: str) -> list[str]:
        bare = re.sub("[\u0300-\u036f]", "", normalize("NFD", text))
        return super().split(text if bare == text else f"{text} {bare}")


def sentences(page: nodes.document) -> list[tuple[str, list[str]]]:
    """What a search may quote from `page`, prose before code, each with the anchors around it."""
    found = []
    for kind in (nodes.definition_list_item, nodes.paragraph, nodes.caption, nodes.literal_block):
        for node in page.findall(kind):
            anchors, around = [], node
            while around := around.parent:
                anchors += around["ids"]
            text = "".join(map(_quotable, node.findall(nodes.Text)))
            parts = text.split("\n") if kind is nodes.literal_block else _SENTENCE_END.split(text)
            found += [(" ".join(part.split()), anchors) for part in parts if part.strip()]
    return found


def _quotable(text: nodes.Text) -> str:
    if isinstance(text.parent, nodes.math):
        return rf"\({' '.join(text.split()).replace('. ', '.')}\)"  # no sentence ends inside it
    if isinstance(text.parent, nodes.term):
        return f"{text}: "
    return "" if isinstance(text.parent, nodes.raw) else text.astext()


class IndexTerms(SphinxTransform):
    """Index each bold term where it is defined, and the glossary's where a page first uses them."""

    default_priority = 700

    def apply(self, **options: Any) -> None:
        if Path(self.env.docname).name in ("glossary", "bibliography", "api"):
            for index in self.document.findall(addnodes.index):
                index["entries"] = [e for e in index["entries"] if not _MEMBER.search(e[1])]
            return
        glossary = _glossary(Path(self.env.srcdir))
        found = self.document.findall(nodes.paragraph)
        paragraphs = [node for node in found if not isinstance(node.parent, nodes.entry)]
        defined = [_defined(paragraph, glossary) for paragraph in paragraphs]
        seen = {*filter(_EVERYDAY.fullmatch, glossary)}.union(*defined)
        for paragraph, terms in zip(paragraphs, defined, strict=True):
            words = " ".join(paragraph.astext().split())
            used = [term for term in glossary if term not in seen and glossary[term].search(words)]
            seen.update(used)
            if kinds := dict.fromkeys(used, "") | dict.fromkeys(terms, "main"):
                anchor = f"index-{self.env.new_serialno('index')}"
                entries = [("single", term, anchor, kind, None) for term, kind in kinds.items()]
                paragraph.insert(0, nodes.target("", "", ids=[anchor]))
                paragraph.insert(0, addnodes.index(entries=entries, inline=True))


def _defined(paragraph: nodes.paragraph, glossary: dict[str, re.Pattern[str]]) -> list[str]:
    """The paragraph's bold terms, each in the glossary's spelling if it has one."""
    bold = [node for node in paragraph.children if isinstance(node, nodes.strong)]
    terms = [" ".join(node.astext().split()) for node in bold if _is_term(node)]
    spellings = {_stems(term): term for term in glossary}
    return [spellings.get(_stems(term), term[0].upper() + term[1:]) for term in terms]


@cache
def _stems(term: str) -> tuple[str, ...]:
    """The same for “interval-censored” and “Interval censoring”, or “skew t” and “Skew t law”."""
    bare = re.sub(r" (?:density|distribution|estimator|law|parameter)s?$", "", term)
    return tuple(map(SearchEnglish({}).stem, re.findall(r"\w+", bare)))


def _is_term(bold: nodes.strong) -> bool:
    """Not a run-in heading, nor a phrase that is only stressed."""
    text = bold.astext()
    phrase = re.search(r"[.:?,]$|^(?:you|the|an?|what|with)\s", text, re.IGNORECASE)
    longest = 3 if bold.parent.astext().startswith(text) else 5
    plain = text[:1].isalpha() and not bold.next_node(nodes.Inline)
    return plain and not phrase and len(text.split()) <= longest


@cache
def _glossary(root: Path) -> dict[str, re.Pattern[str]]:
    """Each term of the glossary, and a pattern for it in a sentence."""
    text = "".join(path.read_text("utf-8") for path in root.glob("book/**/glossary.md"))
    terms = re.findall(r"^\w[^$\n]*$", text.partition("{glossary}")[2], re.MULTILINE)
    return {t: re.compile(rf"\b(?i:{re.escape(t[0])}){re.escape(t[1:])}s?\b(?!-)") for t in terms}
