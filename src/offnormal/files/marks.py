"""The columns that say what was seen of each row's response, as one table.

From it come the commands' flags, the way in which each column is read, and the warnings about
columns that were left unused. It imports nothing heavy, because `offnormal --help` needs it.
"""

from typing import Literal, NamedTuple


class Mark(NamedTuple):
    """A status holds codes, and a second flag names one. A bound is in the response's units."""

    flag: str
    holds: Literal["status", "bound", "count"]
    meaning: str
    looks_like: str
    names: str  # a pattern for the usual names of such a column
    censors: bool = True  # and so cannot go with censoring by rank
    if_blank: str = ""  # what is assumed, where the user should be told
    code_meaning: str = ""
    codes: str = ""  # a pattern for the usual codes

    @property
    def argument(self) -> str:
        """Its name in the fit_ functions."""
        return self.flag.replace("-", "_")


CENSORED = Mark(
    "censored",
    "status",
    "A status column, which marks right-censored rows.",
    looks_like="a status that marks censored rows",
    names=r"stat(us|ut|o)|estado|events?|evento|delta|(un)?[cz]ens\w*|cnsr|fail\w*|dead|died|death"
    r"|alive|surviv\w+|suspen\w+|run ?out|outcome|observed|ausfall|ausgefallen|ereignis|fustat"
    r"|zustand|[ée]tat|статус|[状狀][态態]|删失|刪失|打ち切り",
    code_meaning="The status that means censored. By default 0 in a column called status or event, "
    "and 1 in one called censored. For empty cells, write blank.",
    codes=r"(right.?)?censored|suspen(ded|sion)|run.?out|alive|living|intact|survived|>|\+",
)
MARKS = (
    CENSORED,
    Mark(
        "left-censored",
        "status",
        "A column that marks values at or below the one given. A response written as <20 or >1500 "
        "needs no flag.",
        looks_like="a mark of values below a limit",
        names=r"(non ?)?detect(ed|s)?|nd|bdl|left cens\w*|below \w+|qualifier",
        code_meaning="The mark; by default 1, TRUE, < or ND.",
        codes=r"(left.?)?censored|left|<|nd|non.?detect|bdl|<? ?lo[dq]",
    ),
    Mark(
        "upper",
        "bound",
        "The value lies between the response and this. Equal ends are an exact value, and an "
        "empty cell is an open end.",
        looks_like="upper ends of intervals",
        names=r"(upper|right)( (end|bound|limit))?",
    ),
    Mark(
        "counts",
        "count",
        "How many units each row stands for.",
        looks_like="counts of units",
        names=r"n|(n|no|num|number) (of )?(units|items|parts|cases|obs|failed|failures|in state)"
        r"|number|units|(unit |case )?(counts?|weights)|freq|frequency|quantity|qty|fail(ed|ures)?"
        r"|anzahl|häufigkeit|effectif|cantidad|количество|数量|频数|度数",
        censors=False,
    ),
    Mark(
        "entry",
        "bound",
        "Late entry: the unit was seen only because it outlasted this.",
        looks_like="ages at entry",
        names=r"(\w+ )?(at )?entry( age| time)?|age in",
        censors=False,
        if_blank="the unit was taken to be in the study from the start",
    ),
)
STATUSES = tuple(mark for mark in MARKS if mark.holds == "status")
