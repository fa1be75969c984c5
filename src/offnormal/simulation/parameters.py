"""The parameters cell of a chapter or a study: what it declares, and what `-p` may set.

Each statement of the cell is `name = literal  # meaning`. The default gives the type: a list takes
any number of items like its own, a tuple exactly as many as it has, and `None` anything. The
meaning may state a rule in brackets, which then binds every number or word in the value:
`(2 to 500)`, `(at least 2)`, `(above 0)`, `(between 0 and 1)` or `(one of: ml, mml)`.
"""

import ast
import io
import math
import re
import tokenize
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from decimal import Decimal, InvalidOperation
from pathlib import Path
from typing import Any

from offnormal.errors import InputError, unknown_name

MAX_RUNS = 100_000_000
MAX_TEXT = 100_000

_NUMBER = r"(-?\d[\d_,]*(?:\.\d+)?(?:e-?\d+)?)"
_RULES: dict[str, Callable[..., bool]] = {
    rf"\({_NUMBER} to {_NUMBER}\)": lambda value, low, high: low <= value <= high,
    rf"\(between {_NUMBER} and {_NUMBER}\)": lambda value, low, high: low < value < high,
    rf"\(at least {_NUMBER}\)": lambda value, low: value >= low,
    rf"\(above {_NUMBER}\)": lambda value, low: value > low,
}
_TRUTHS = {"true": True, "yes": True, "1": True, "false": False, "no": False, "0": False}


@dataclass(frozen=True)
class Parameter:
    """One declaration of a parameters cell."""

    name: str
    default: Any
    meaning: str

    def parse(self, text: str) -> Any:
        """The value that `text`, as typed after `-p NAME`, stands for."""
        if len(text) > MAX_TEXT:
            raise InputError(f"The value of {self.name} is over {MAX_TEXT:,} characters long.")
        return self.check(_read(text, self.default), shown=text)

    def adopt(self, value: Any) -> Any:
        """`value` as papermill passes it, which may be a list as text, or text as a number."""
        mistyped = isinstance(self.default, str) and isinstance(value, int | float)
        if mistyped or (isinstance(value, str) and self.default is not None):
            return self.parse(str(value))
        return self.check(plain(value))

    def check(self, value: Any, shown: str | None = None) -> Any:
        """`value` in the type of the default, with tuples as lists; InputError if it has none."""
        try:
            value = _conform(value, self.default)
        except (ValueError, TypeError, OverflowError, InvalidOperation):
            raise InputError(
                f"The parameter {self.name} takes {_describe(self.default)}, such as "
                f"{plain(self.default)!r:.80}, not {value if shown is None else shown!r:.80}."
            ) from None
        for item in _leaves(value):
            self._check_rules(item)
        return value

    def _check_rules(self, item: Any) -> None:
        if isinstance(item, str):
            listed = re.search(r"\(one of:? ([^)]*)\)", self.meaning)
            if listed and item not in (choices := re.split(r",\s*", listed[1])):
                raise unknown_name(f"value of {self.name}", item, choices)
        elif isinstance(item, int | float) and not isinstance(item, bool):
            if self.name == "runs":
                check_runs(item)
            if self.name == "seed" and item < 0:
                raise InputError(f"The seed must be a whole number >= 0, not {item}.")
            for pattern, allows in _RULES.items():
                rule = re.search(pattern, self.meaning)
                if rule and not allows(item, *(float(n.replace(",", "")) for n in rule.groups())):
                    raise InputError(
                        f"The parameter {self.name} must be {rule[0][1:-1]}, not {item}."
                    )


def check_runs(runs: Any) -> int:
    """`runs` as an integer within the stated limits."""
    if not 2 <= runs <= MAX_RUNS or runs != int(runs):
        raise InputError(f"runs must be a whole number from 2 to {MAX_RUNS:,}, not {runs}.")
    return int(runs)


def plain(value: Any) -> Any:
    """`value` as JSON would give it back: tuples and arrays become lists."""
    if hasattr(value, "tolist"):
        return value.tolist()
    if isinstance(value, list | tuple | range):
        return [plain(item) for item in value]
    return value


def read_notebook(path: Path) -> Any:
    """The notebook in `path`, in any format that Jupytext reads."""
    try:
        import jupytext
    except ImportError:
        raise InputError(
            "Reading chapters and studies needs the book tools, the extra offnormal[book]. "
            'In the project\'s folder, run: pip install ".[book]"'
        ) from None
    try:
        return jupytext.reads(path.read_text(encoding="utf-8-sig"), path.suffix.lower())
    except Exception as error:  # each format's reader has errors of its own
        raise InputError(f"Cannot read {path} as a notebook: {error}") from None


def is_parameters_cell(cell: Any) -> bool:
    """Whether `cell` is the one that papermill overrides."""
    return cell.cell_type == "code" and "parameters" in cell.metadata.get("tags", [])


def read_parameters(notebook: Path | Any) -> dict[str, Parameter]:
    """The parameters of a notebook (a path, or one already read); none if it has no such cell."""
    if isinstance(notebook, Path):
        notebook = read_notebook(notebook)
    return declared_in(next((c.source for c in notebook.cells if is_parameters_cell(c)), ""))


def declared_in(source: str) -> dict[str, Parameter]:
    """The parameters that the code of a cell declares.

    A meaning is the comment beside the statement or, failing that, the comment lines above it.
    """
    try:
        statements = ast.parse(source).body
    except SyntaxError as error:
        raise InputError(f"The parameters cell is not valid Python: {error}.") from None
    comments = {
        token.start[0]: token.string.lstrip("# ").rstrip()
        for token in tokenize.generate_tokens(io.StringIO(source).readline)
        if token.type == tokenize.COMMENT
    }
    parameters, previous_end = {}, 0
    for statement in statements:
        name, default = _declaration(statement)
        first, last = statement.lineno, statement.end_lineno or statement.lineno
        beside = [comments[line] for line in sorted({first, last}) if line in comments]
        above = [comments[line] for line in range(previous_end + 1, first) if line in comments]
        parameters[name] = Parameter(name, default, " ".join(beside or above))
        previous_end = last
    return parameters


def parse_overrides(
    parameters: Mapping[str, Parameter], pairs: Iterable[tuple[str, str]]
) -> dict[str, Any]:
    """The values of `-p NAME VALUE` pairs, checked against `parameters`."""
    return {name: _named(parameters, name).parse(text) for name, text in pairs}


def check_overrides(
    parameters: Mapping[str, Parameter], values: Mapping[str, Any]
) -> dict[str, Any]:
    """Python `values`, checked against `parameters` as `parse_overrides` checks text."""
    return {name: _named(parameters, name).check(plain(value)) for name, value in values.items()}


def with_values(source: str, values: Mapping[str, Any]) -> str:
    """The code of a parameters cell, with `values` in place of its defaults."""

    def assignment(name: str, code: str) -> str:
        return f"{name} = {_code(values[name]) if name in values else code}"

    return _rewritten(source, assignment)


def annotated(source: str) -> str:
    """The code of a parameters cell with the type of each, which papermill's help shows."""

    def assignment(name: str, code: str) -> str:
        default = _literal(code)
        if "=" in code:  # papermill passes over a line with a second one
            code = _code(default).replace("=", r"\x3d")
        return f"{name}: {'object' if default is None else type(default).__name__} = {code}"

    return _rewritten(source, assignment)


def _rewritten(source: str, assignment: Callable[[str, str], str]) -> str:
    lines = source.encode().splitlines(keepends=True)  # ast counts columns in bytes
    statement: Any
    for statement in reversed(ast.parse(source).body):
        name, _ = _declaration(statement)
        first, last = statement.lineno - 1, statement.end_lineno - 1
        new = assignment(name, ast.get_source_segment(source, statement.value) or "").encode()
        before, after = (
            lines[first][: statement.col_offset],
            lines[last][statement.end_col_offset :],
        )
        lines[first : last + 1] = [before + new + after]
    return b"".join(lines).decode()


def _code(value: Any) -> str:
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(_code, value))}]"
    return repr(value).replace("inf", 'float("inf")') if isinstance(value, float) else repr(value)


def _named(parameters: Mapping[str, Parameter], name: str) -> Parameter:
    if name not in parameters:
        raise unknown_name("parameter", name, parameters)
    return parameters[name]


def _declaration(statement: ast.stmt) -> tuple[str, Any]:
    match statement:
        case (
            ast.Assign(targets=[ast.Name(id=name)], value=value)
            | ast.AnnAssign(target=ast.Name(id=name), value=ast.expr() as value)
        ):
            try:
                return name, _literal(ast.unparse(value))
            except ValueError:
                pass
    raise InputError(
        f"A parameters cell holds only lines `name = literal`, not `{ast.unparse(statement)}`."
    )


def _literal(text: str) -> Any:
    return ast.literal_eval(re.sub(r"""float\(['"]inf['"]\)""", "1e999", text))


def _read(text: str, like: Any) -> Any:
    """Split `text` into the nesting of `like`. Its leaves may stay text, for `_conform`."""
    stripped = text.strip()
    if isinstance(like, str):
        # A scheme may be typed as the list that it abbreviates.
        listed = re.fullmatch(r"[\d*,]+", like) and re.fullmatch(r"\[[\d*, ]+\]", stripped)
        return stripped[1:-1].replace(" ", "") if listed else text
    if like is None:
        if stripped.lower() in ("none", "null"):
            return None
        try:
            value = _literal(stripped)
        except (ValueError, SyntaxError, RecursionError, MemoryError):
            return text
        if isinstance(value, float) and value.is_integer() and "." not in text:
            return int(value)
        return value if isinstance(value, int | float) or stripped.startswith("[") else text
    if not isinstance(like, list | tuple):
        return stripped
    item = like[0] if like else None
    if stripped[:1] + stripped[-1:] in ("[]", "()"):
        try:
            value = _literal(stripped)
        except (ValueError, SyntaxError, RecursionError, MemoryError):
            stripped = stripped[1:-1]
        else:
            flat = isinstance(value, list | tuple) and not any(
                isinstance(part, list | tuple) for part in value
            )
            return [value] if flat and value and isinstance(item, list | tuple) else value
    # Where items hold commas themselves (schemes, pairs), semicolons part them.
    nested = any(isinstance(part, list | tuple) or re.search("[,*]", str(part)) for part in like)
    parts = stripped.split(";" if nested or ";" in stripped else ",")
    return [_read(part.strip(), item) for part in parts]


def _conform(value: Any, like: Any) -> Any:
    if like is None:
        return plain(value)
    if isinstance(like, list | tuple):
        items = list(value) if isinstance(value, list | tuple) else [value]
        if isinstance(like, tuple):
            return [_conform(item, model) for item, model in zip(items, like, strict=True)]
        if like and not items:
            raise ValueError("empty list")
        return [_conform(item, _widest(like)) for item in items]
    if isinstance(like, bool):
        if str(value).lower() not in _TRUTHS:
            raise ValueError("not a truth value")
        return _TRUTHS[str(value).lower()]
    if isinstance(like, int | float):
        number = Decimal(str(value).replace("−", "-"))
        if number.is_nan():
            raise ValueError("not a number")
        if isinstance(like, float):
            return float(number)
        if not math.isfinite(number) or number != number.to_integral_value():
            raise ValueError("not a whole number")
        return int(number)
    if not isinstance(value, type(like)):
        raise TypeError("wrong type")
    return value


def _widest(items: list[Any]) -> Any:
    """The item that stands for a list's type: `[1, 2.5]` is a list of floats."""
    if any(item is None for item in items) or not items:
        return None
    if all(isinstance(item, tuple) for item in items) and len({len(i) for i in items}) == 1:
        return tuple(_widest(list(column)) for column in zip(*items, strict=True))
    if all(isinstance(item, list | tuple) for item in items):
        return [leaf for item in items for leaf in item]
    if len({isinstance(item, str) for item in items}) > 1:
        return None
    return next((item for item in items if isinstance(item, float)), items[0])


def _leaves(value: Any) -> Iterator[Any]:
    if isinstance(value, list):
        for item in value:
            yield from _leaves(item)
    else:
        yield value


def _describe(like: Any) -> str:
    if isinstance(like, tuple):
        return f"{len(like)} values"
    kinds = {bool: "true or false", int: "a whole number", float: "a number", str: "text"}
    return kinds.get(type(like), "a list")
