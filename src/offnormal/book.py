"""The authoring toolkit: all that a chapter needs to quote numbers and show figures and tables.

A chapter begins with `from offnormal import book` and `book.setup("its-name")`. What it shows
looks the same in JupyterLab, in the HTML book and in print.
"""

import math
import os
import re
import warnings
from base64 import b64encode
from collections.abc import Mapping
from dataclasses import dataclass
from io import BytesIO
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import matplotlib as mpl
import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from offnormal.errors import unknown_name
from offnormal.files.bundled import book_root
from offnormal.files.write import write_csv
from offnormal.publishing import FOR_PHONES, checking, prose
from offnormal.publishing.narrowing import narrowed
from offnormal.report import style
from offnormal.report.style import COLOURS, GREY, series, subplots
from offnormal.report.tables import Digits, Table
from offnormal.report.text import MINUS, escape_markdown, format_number, literal, one_line
from offnormal.simulation.parameters import Parameter, declared_in, plain

try:
    from IPython import get_ipython
    from IPython.core.magic import no_var_expand
    from IPython.display import display
except ModuleNotFoundError:
    raise ImportError(
        "offnormal.book needs the book tools, which are the extra offnormal[book]. "
        'In the project\'s folder, run: pip install ".[book]"'
    ) from None

__all__ = [
    "COLOURS",
    "GREY",
    "download",
    "figure",
    "formula",
    "is_default",
    "literal",
    "num",
    "pct",
    "series",
    "setup",
    "sig",
    "subplots",
    "table",
]

_FOLD_ROWS = 16
_UNDRAWN = "[Run the notebook to draw this figure.]"
_RAISED = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
_PARAMETERS_CELL = re.compile(r"^:?tags: \[[^\]]*parameters.*\n(?:---\n)?((?s:.*?))^```", re.M)
_declared: dict[str, Parameter] = {}


def setup(chapter: str) -> None:
    """Prepare the notebook of `chapter`: the plot style, stable numbers, and `%%when` cells.

    A cell that starts `%%when CONDITION` holds prose, shown only if the condition is true.
    Prose after a line `%%otherwise` is shown if it is false. A cell that starts `%%check NAMES`
    holds assertions about a student's answer, and reports the message of the first that fails.
    """
    shell = get_ipython()
    for path in book_root().glob(f"book/**/{chapter}.md"):
        cell = _PARAMETERS_CELL.search(path.read_text(encoding="utf-8"))
        _declared.update(declared_in(cell[1] if cell else ""))
    mpl.rcParams.update(style.STYLE)
    np.set_printoptions(precision=4, suppress=True, legacy="1.25")
    warnings.formatwarning = _plain_warning
    shell.register_magic_function(_when, "cell", "when")
    shell.register_magic_function(_check, "cell", "check")
    shell.register_magic_function(_text, "cell", "text")
    shell.register_magic_function(_check_parameters, "line", "check_parameters")
    formatters = shell.display_formatter.formatters
    for kind in (float, np.float64):
        formatters["text/plain"].for_type(kind, lambda x, out, _: out.text(f"{x + 0.0:.6g}"))
    for kind in (pd.DataFrame, pd.Series):
        formatters["text/plain"].for_type(kind, lambda x, out, _: out.text(_tabulate(x).text()))
        formatters["text/html"].for_type(kind, lambda x: _tabulate(x).html())
        formatters["text/latex"].for_type(kind, lambda x: _tabulate(x).latex())
    formatters["text/plain"].for_type(Figure, lambda x, out, _: out.text(_UNDRAWN))
    formatters["image/png"].for_type(Figure, style.Plot._repr_png_)


def is_default(*names: str) -> bool:
    """Whether the named parameters, or all of them, have the values that the book prints."""
    if not _declared:
        raise RuntimeError("Call book.setup with the name of a chapter that has parameters.")
    values = get_ipython().user_ns
    return all(plain(values[name]) == plain(_declared[name].default) for name in names or _declared)


def num(value: float, digits: int | str | None = None) -> str:
    """A number for a sentence: to `digits` decimals, or else to four significant digits.

    >>> from offnormal import book
    >>> book.num(37.3061), book.num(-0.5, 2), book.num(20000)
    ('37.31', '−0.50', '20,000')
    """
    if digits is None and isinstance(value, int | np.integer):
        digits = ","
    return format_number(value, digits).replace("-", MINUS)


def sig(value: float, digits: int = 3, *, within: float | None = None) -> str:
    """A number in the units of the data, to `digits` significant digits, however large or small.

    With `within`, such as the width of an interval, it has the digits to show a tenth of that.

    >>> from offnormal import book
    >>> book.sig(72.2209), book.sig(-1.9417e-6), book.sig(1000.0123, within=0.02)
    ('72.2', '−1.94 × 10⁻⁶', '1,000.012')
    """
    if within and value and math.isfinite(value / within):
        digits = min(15, max(digits, _exponent(value) - _exponent(within) + 2))
    mantissa, _, power = _significant(value, digits).partition("e")
    times = f" × 10{str(int(power)).translate(_RAISED)}" if power else ""
    return mantissa.replace("-", MINUS) + times


def _exponent(value: float, digits: int = 15) -> int:
    return int(f"{value:.{digits - 1}e}".partition("e")[2])


def _significant(value: float, digits: int) -> str:
    if not value or not math.isfinite(value):
        return format_number(value, 0)
    exponent = _exponent(value, digits)
    if not -5 < exponent < max(7, digits):
        return f"{value:.{digits - 1}e}"
    decimals = digits - 1 - exponent
    return f"{round(float(value), decimals):,.{max(decimals, 0)}f}"


def pct(share: float, digits: int = 0) -> str:
    """A share as a percentage.

    >>> from offnormal import book
    >>> book.pct(0.9473, 1)
    '94.7%'
    """
    return num(share, f".{digits}%")


@dataclass(frozen=True, repr=False)
class _Formula:
    tex: str

    def __repr__(self) -> str:
        return f"${self.tex}$"

    _repr_latex_ = __repr__


def formula(tex: str) -> _Formula:
    r"""A computed formula for a sentence, since the `{eval}` role cannot stand inside `$...$`.

    >>> from offnormal import book
    >>> book.formula(rf"t_{{{2 + 3}}}")
    $t_{5}$
    """
    return _Formula(tex)


def figure(plot: Figure, label: str, *, caption: str, alt: str) -> None:
    """Show `plot` as a numbered figure, to which `{numref}` refers by `label`.

    `caption` is Markdown, and may quote values with `{eval}`. `alt` says in plain words what the
    picture shows, for readers who cannot see it.
    """
    about = {"label": label, "caption": _caption(caption), "alt": " ".join(alt.split())}
    image, size = style.Plot._repr_png_(plot)  # type: ignore[arg-type]
    data = {"image/png": b64encode(image).decode(), "text/plain": _UNDRAWN}
    if os.environ.get("OFFNORMAL_ALL_FORMS"):  # set by the build, for print and for phones
        file = BytesIO()
        once = warnings.catch_warnings(action="ignore")  # the first drawing has given them
        with mpl.rc_context({**style.STYLE, "pdf.fonttype": 42}), once:
            plot.set_layout_engine("none")  # it has just been laid out
            plot.savefig(file, format="pdf", dpi=300, metadata={"CreationDate": None})
            data[FOR_PHONES] = b64encode(style.png(narrowed(plot))).decode()
        data["application/pdf"] = b64encode(file.getvalue()).decode()
    display(data, metadata={"offnormal": about, "image/png": size}, raw=True)
    _show_caption("Figure", about)


def table(
    content: pd.DataFrame | pd.Series | Table,
    label: str,
    *,
    caption: str,
    digits: Digits = None,
    significant: int | None = None,
    fold: bool | None = None,
) -> None:
    """Show `content` as a numbered table, to which `{numref}` refers by `label`.

    `digits` is a number of decimals or a format such as ".1%", for all columns or by column name.
    The other columns have `significant` digits in each cell, if that is given.
    In headings and cells `$...$` is a formula, so pass a reader's own text through `literal`.
    A table of more than 16 rows is folded in the HTML, unless `fold` says otherwise.
    """
    if not isinstance(content, Table):
        if significant:
            content = _with_significant(content, significant, digits)
        content = Table.from_frame(content, digits=digits, math=True)
    rows = len(content.rows)
    folded = f"Show the {rows} rows" if (rows > _FOLD_ROWS if fold is None else fold) else ""
    about = {"label": label, "caption": _caption(caption), "folded": folded}
    _show_caption("Table", about)
    display(content, metadata={"offnormal": about})


def download(frame: pd.DataFrame, file: str, text: str) -> None:
    """Offer `frame` as the CSV file named `file`, after the words `text`."""
    with TemporaryDirectory() as folder:
        write_csv(frame, Path(folder, file))
        content = Path(folder, file).read_text(encoding="utf-8")
    about = {"file": file, "text": text, "content": content}
    words = f"{text}: {file}, {len(frame):,} rows"
    display({"text/plain": words}, metadata={"offnormal": about}, raw=True)


def _plain_warning(message: Any, category: type[Warning], *where: Any, **line: Any) -> str:
    """Without the kernel's temporary file, which means nothing to a reader."""
    kind = "Warning" if issubclass(category, UserWarning) else category.__name__
    return f"{kind}: {one_line(message)}\n"


def _with_significant(content: pd.DataFrame | pd.Series, count: int, digits: Digits) -> Any:
    frame = content.to_frame(content.name or "") if content.ndim == 1 else content.copy()
    spared = digits if isinstance(digits, Mapping) else {}
    for place, (name, column) in enumerate(frame.items()):
        if not any(part in spared for part in (name, *(name if isinstance(name, tuple) else ()))):
            cells = [_significant(x, count) if isinstance(x, float) else x for x in column]
            frame.isetitem(place, pd.array(cells, dtype=object))
    return frame


def _tabulate(frame: pd.DataFrame | pd.Series) -> Table:
    if len(frame) <= 60:
        return Table.from_frame(frame)
    return Table.from_frame(frame.head(20), title=f"The first 20 of {len(frame):,} rows")


def _fill(text: str) -> str:
    results = get_ipython().user_expressions({key: key for key in prose.expressions(text)})
    if failure := prose.failure(results):
        raise ValueError(failure)
    return prose.fill(text, prose.quoted(results))


def _caption(text: str) -> str:
    return " ".join(_fill(text).split())


def _show_caption(kind: str, about: dict[str, Any]) -> None:
    """For Jupyter. In the notebooks that we hand out, a label has become the book's number."""
    name = about["label"] if about["label"].startswith(f"{kind} ") else kind
    data = {"text/markdown": f"**{name}.** {about['caption']}"}
    display(data, metadata={"offnormal": {"caption_of": about["label"]}}, raw=True)


@no_var_expand
def _text(line: str, cell: str) -> None:
    if text := _fill(cell).strip():
        display({"text/markdown": text}, raw=True)


@no_var_expand
def _when(condition: str, cell: str) -> None:
    holds, _, fails = f"\n{cell}".partition("\n%%otherwise\n")
    _text("", holds if get_ipython().ev(condition) else fails)


def _check_parameters(line: str) -> None:
    """Hold the parameters to their types and rules, and say which are not the book's."""
    values = get_ipython().user_ns
    if _declared and (injected := "".join(values["In"][-2:-1])).startswith("# Parameters\n"):
        for name in re.findall(r"^(\w+) = ", injected, re.MULTILINE):  # papermill only warns
            if name not in _declared:
                raise unknown_name("parameter", name, _declared)
    changes = []
    for name, parameter in _declared.items():
        if name in values and not is_default(name):
            shown = values[name] = parameter.adopt(values[name])
            if name == "data_file":  # a copy's own file is found from any of its folders
                if not Path(shown).exists() and (book_root() / shown).is_file():
                    values[name] = str(book_root() / shown)
                shown = Path(shown).name
            was = "" if parameter.default == "" else f" (in the book, {parameter.default})"
            if not is_default(name):
                changes.append(escape_markdown(f"{name} = {shown}{was}"))
    if changes:
        text = f"**This is a re-run, and not the book's own text.** It has {'; '.join(changes)}."
        display({"text/markdown": text}, raw=True)


@no_var_expand
def _check(names: str, cell: str) -> None:
    passed, words = checking.verdict(names.split(), cell, get_ipython().user_ns)
    display({"text/plain": words}, metadata={"offnormal": {"passed": passed}}, raw=True)
