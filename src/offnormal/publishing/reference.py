"""The generated parts of the book's back matter: the commands' help, and the citations."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any
from unicodedata import normalize

from docutils import nodes
from pybtex.style.formatting.plain import Style
from pybtex.style.sorting.author_year_title import SortingStyle
from sphinx.util.docutils import SphinxDirective
from sphinxcontrib.bibtex.style.referencing import BracketStyle
from sphinxcontrib.bibtex.style.referencing.author_year import AuthorYearReferenceStyle
from typer.main import get_command

from offnormal.cli.app import app


class CommandReference(SphinxDirective):
    """The `--help` of every command, so that the book cannot fall behind the program."""

    def run(self) -> list[nodes.Node]:
        return list(_help(get_command(app), "offnormal", None))


def _help(command: Any, name: str, parent: Any) -> Iterator[nodes.Node]:
    context = command.context_class(command, info_name=name, parent=parent, terminal_width=88)
    if hasattr(command, "commands"):
        for subname, subcommand in command.commands.items():
            yield from _help(subcommand, subname, context)
    else:
        text = command.get_help(context)
        yield nodes.rubric("", context.command_path)
        yield nodes.literal_block(text, text, language="text")


def _round() -> BracketStyle:
    return BracketStyle(left="(", right=")", sep="; ")


@dataclass
class RoundBrackets(AuthorYearReferenceStyle):
    """Citations as statisticians write them: Sazak (2003)."""

    bracket_textual: BracketStyle = field(default_factory=_round)
    bracket_parenthetical: BracketStyle = field(default_factory=_round)


class ByAuthor(SortingStyle):
    def sorting_key(self, entry: Any) -> tuple[str, ...]:
        """With the accents split off, so that Ö stands under O, and without BibTeX's braces."""
        parts = super().sorting_key(entry)
        return tuple(normalize("NFD", part).replace("{", "").replace("}", "") for part in parts)


class SurnameFirst(Style):
    """Entries that begin with the name by which they are cited."""

    default_name_style = "lastfirst"
    default_sorting_style = ByAuthor
