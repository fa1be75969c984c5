"""The models word their advice for Python. Here it is put in terms of commands and flags."""

import re

from offnormal.files.marks import MARKS

_FLAGS = "method|convention|location|log|removed|scale|weight|trim|left|right|level|prior"
_FLAGS += "".join(f"|{mark.argument}" for mark in MARKS)
_ARGUMENT = re.compile(rf"""\b({_FLAGS})=(?:('~[^']*')|['"]?([\w.-]*\w)['"]?)?|`({_FLAGS})`""")
_PHRASES = {
    "log=True": "--log",
    "scales='separate'": "--separate-scales",
    "`scales`": "--separate-scales",
    "dependence='free' (--free-dependence)": "--free-dependence",
    "dependence='free'": "--free-dependence",
    "plot_sensitivity()": "plot_sensitivity() in Python",
    "plot()": "the plots of --report",
    "compare_families": "`offnormal compare`",
    **{f"fit_{model}": f"`offnormal fit {model}`" for model in ("sample", "linear", "anova")},
    "`censoring`": "--scheme, --left or --right",
    "row at line": "row on line",
}
# Python has one name, `method`, for the estimator, the kind of interval and the kind of test.
_INFERENCES = (
    "wald",
    "sandwich",
    "permutation",
    "likelihood-ratio",
    "profile",
    "bootstrap",
    "block",
    "pivotal",
)
_OF_A_TEST = re.compile(r"\btest\b|null hypothesis")


def with_flags(message: str) -> str:
    """Such as --method ml for method='ml', and --log for `log`."""
    for phrase, flag in _PHRASES.items():
        for spelling in {phrase, phrase.replace("'", '"')}:
            message = message.replace(spelling, flag)

    def as_flag(match: re.Match) -> str:
        name, value = match[1] or match[4], match[2] or match[3] or ""
        if name == "method" and value in _INFERENCES:
            name = "test" if _OF_A_TEST.search(message, 0, match.start()) else "interval"
        return f"--{name.replace('_', '-')} {value}".strip()

    return _ARGUMENT.sub(as_flag, message)
