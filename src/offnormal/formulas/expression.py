"""One variable of a formula, such as x or log(x / x.mean()), and its values on any rows.

Whatever the expression learns from the fitted rows (a mean, the knots of a spline) is kept in a
memory, so that new rows are transformed as the fitted ones were.
"""

import ast
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import lru_cache
from types import CodeType
from typing import Any

import numpy as np
import pandas as pd

from offnormal.formulas.functions import FUNCTIONS, LEARNING, TRANSFORMS
from offnormal.formulas.limits import check_size
from offnormal.formulas.tokens import MODULES, Token, is_coded

Memory = dict[int, Any]


@dataclass(frozen=True)
class Expression:
    """`source` is Python, in which `_0`, `_1`, ... stand for the `columns`."""

    name: str
    source: str
    columns: tuple[str, ...]
    coded: frozenset[str]  # the columns that C(...) makes factors of

    @property
    def is_column(self) -> bool:
        return self.source == "_0"

    @property
    def may_mix_rows(self) -> bool:
        return _program(self.source).may_mix_rows

    def evaluate(self, columns: list[Any], memory: Memory, rows: int) -> Any:
        """The values on these columns. An empty memory is filled, and a filled one is used."""
        if self.is_column:
            return columns[0]
        program = _program(self.source)

        def remembered(place: int, compute: Callable[[], Any]) -> Any:
            if place in memory:
                return memory[place]
            value = compute()
            if _is_statistic(value, rows):
                memory[place] = value
            return value

        def transformed(place: int, transform: Any, *arguments: Any, **options: Any) -> Any:
            sizes = [*arguments[1:2], *map(options.get, ("degree", "df", "levels"))]
            if transform.__name__ not in ("scale", "standardize"):
                width = max((size for size in sizes if isinstance(size, int | float)), default=1)
                check_size(rows, width, f"Ask for fewer in {self.name}.")
            if getattr(transform, "__is_stateful_transform__", False):
                options["_state"] = memory.setdefault(place, {})
            return transform(*arguments, **options)

        scope = {**program.functions, "_remembered": remembered, "_transformed": transformed}
        for place, column in enumerate(columns):
            scope[f"_{place}"] = pd.Series(column, copy=False) if program.has_methods else column
        return eval(program.code, scope)


def expression(tokens: list[Token]) -> Expression:
    columns = tuple(dict.fromkeys(token.text for token in tokens if token.kind == "column"))
    aliases = {name: f"_{place}" for place, name in enumerate(columns)}
    words = [aliases[text] if kind == "column" else text for kind, text in tokens]
    tree = ast.parse(" ".join(words), mode="eval").body
    source = ast.unparse(tree)
    if source == "_0":
        name = columns[0]
        mistakable = ":" in name or name in ("Intercept", "1")
        return Expression(f"`{name}`" if mistakable else name, source, columns, frozenset())
    shown = {alias: name if name.isidentifier() else f"`{name}`" for name, alias in aliases.items()}
    for node in ast.walk(tree):
        if isinstance(node, ast.Name):
            node.id = shown.get(node.id, node.id)
    coded = {
        text for at, (kind, text) in enumerate(tokens) if kind == "column" and is_coded(tokens, at)
    }
    return Expression(ast.unparse(tree), source, columns, frozenset(coded))


def _is_statistic(value: Any, rows: int) -> bool:
    if isinstance(value, np.ndarray | pd.Series | pd.Index | tuple | list):
        return np.shape(value)[:1] != (rows,)
    return np.isscalar(value)


def _operand(value: Any) -> Any:
    """Truth values count as 0 and 1 in arithmetic. Left alone, their sum would be their `or`."""
    if isinstance(value, str | bytes | list | tuple):
        raise TypeError("arithmetic needs numbers")
    if isinstance(value, int):
        return np.float64(value)
    kind = getattr(getattr(value, "dtype", None), "kind", "f")
    if kind == "O" and isinstance(value.dtype, pd.CategoricalDtype):
        raise TypeError("arithmetic needs numbers, but a column here holds labels")
    return value.astype(float) if kind in "biu" else value


def _truth(value: Any) -> Any:
    """Unlike R, Python would read x > 2 & z > 2 as x > (2 & z) > 2."""
    if np.asarray(value).dtype.kind == "f":
        raise TypeError(
            "a comparison beside & or | needs its own brackets, as in (x > 2) & (z > 2)"
        )
    return value


@dataclass(frozen=True)
class _Program:
    code: CodeType
    functions: Mapping[str, Any]
    has_methods: bool
    may_mix_rows: bool


class _Instrument(ast.NodeTransformer):
    """Routes each step that could summarise a column through the memory."""

    def __init__(self) -> None:
        self.places = 0

    def visit_BinOp(self, node: ast.BinOp) -> ast.AST:
        self.generic_visit(node)
        check = "_truth" if isinstance(node.op, ast.BitAnd | ast.BitOr) else "_operand"
        node.left, node.right = _call(check, node.left), _call(check, node.right)
        return node

    def visit_Call(self, node: ast.Call) -> ast.AST:
        self.generic_visit(node)
        if isinstance(node.func, ast.Name) and node.func.id in (*LEARNING, "hashed"):
            call = _call("_transformed", self._place(), node.func, *node.args)
            call.keywords = node.keywords
            return call
        return self._remembered(node)

    def visit_Attribute(self, node: ast.expr) -> ast.AST:
        self.generic_visit(node)
        return self._remembered(node)

    visit_Subscript = visit_Attribute

    def _remembered(self, node: ast.expr) -> ast.AST:
        later: Any = ast.parse("lambda: 0", mode="eval").body
        later.body = node
        return _call("_remembered", self._place(), later)

    def _place(self) -> ast.Constant:
        self.places += 1
        return ast.Constant(self.places)


def _call(function: str, *arguments: ast.expr) -> ast.Call:
    return ast.Call(ast.Name(function, ast.Load()), list(arguments), [])


@lru_cache(maxsize=1024)
def _program(source: str) -> _Program:
    tree = ast.parse(source, mode="eval")
    nodes = list(ast.walk(tree))
    words = {node.id for node in nodes if isinstance(node, ast.Name)}
    functions = {**FUNCTIONS, "np": np, "pi": np.pi, "_operand": _operand, "_truth": _truth}
    if words.intersection(TRANSFORMS):
        from formulaic import transforms  # slow to import, and most formulas do without it

        functions = {**transforms.TRANSFORMS, "factor": transforms.C, **functions}
    owners = [ast.unparse(node.value) for node in nodes if isinstance(node, ast.Attribute)]
    has_methods = "lag" in words or any(owner not in MODULES for owner in owners)
    own = {word for word in words if not word.startswith("_")}
    rowwise = own <= {*FUNCTIONS, *TRANSFORMS, "pi"} and not has_methods
    rowwise &= not any(isinstance(node, ast.Subscript) for node in nodes)
    code = compile(ast.fix_missing_locations(_Instrument().visit(tree)), "<formula>", "eval")
    return _Program(code, functions, has_methods, not rowwise)
