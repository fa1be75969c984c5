"""What a formula may call, and the check that an untrusted one calls nothing else."""

import ast
from typing import Any

import numpy as np

from offnormal.errors import InputError, unknown_name
from offnormal.formulas.tokens import CONSTANTS

_PLAIN = "abs sqrt exp exp2 expm1 log2 log10 log1p sin cos tan floor ceil round mean median"
FUNCTIONS: dict[str, Any] = {
    **{name: getattr(np, name) for name in _PLAIN.split()},
    "I": lambda x: x,
    "ln": np.log,
    "log": lambda x, base=None: np.log(x) if base is None else np.log(x) / np.log(base),
    "exp10": lambda x: 10.0**x,  # formulaic's own gives the tenth power of x
    "sd": lambda x: np.std(x, ddof=1),
    "min": lambda x: np.min(x),
    "max": lambda x: np.max(x),
}
# Formulaic's transforms. Those that learn from the fitted rows keep what they learn in a state.
LEARNING = ("center", "scale", "standardize", "poly", "bs", "cr", "cs", "cc")
TRANSFORMS = (*LEARNING, "C", "factor", "hashed", "lag", "contr", *CONSTANTS[-5:])

_STATISTICS = {"mean", "median", "std", "var", "min", "max", "sum", "quantile", "round", "clip"}
_METHODS = _STATISTICS | {"abs", "astype", "between", "isin", "count", "rank", "cumsum"}
_NUMPY = {
    *_STATISTICS,
    *("where", "select", "digitize", "interp", "isin", "sinc", "cumsum", "percentile", "ptp"),
    *("average", "pi", "e", "inf"),
    *(name for name, value in vars(np).items() if isinstance(value, np.ufunc)),
}
_CONTRASTS = {"treatment", "SAS", "sum", "helmert", "diff", "poly", "custom"}
_SYNTAX = (
    *(ast.BinOp, ast.UnaryOp, ast.Compare, ast.operator, ast.unaryop, ast.cmpop, ast.Load),
    *(ast.Call, ast.keyword, ast.Constant, ast.List, ast.Tuple),
)


def check_calls(source: str, columns: int, name: str) -> None:
    """Refuse all but arithmetic, comparisons, and listed functions, which touch no file."""
    known = [*FUNCTIONS, *TRANSFORMS, *CONSTANTS, "len", "np", *(f"_{at}" for at in range(columns))]
    for node in ast.walk(ast.parse(source, mode="eval").body):
        match node:
            case ast.Name(id=word):
                if word not in known:
                    raise unknown_name("function", word, [*FUNCTIONS, *LEARNING, "C", "factor"])
                allowed = True
            case ast.Attribute(value=ast.Name(id="np" | "contr" as module), attr=word):
                allowed = word in (_NUMPY if module == "np" else _CONTRASTS)
            case ast.Attribute(attr=word):
                allowed = word in _METHODS
            case ast.Call(func=ast.Attribute(attr="astype"), args=types):
                word = "this type"
                allowed = [ast.unparse(one) in CONSTANTS for one in types] == [True]
            case _:
                word, allowed = "such Python", isinstance(node, _SYNTAX)
        if not allowed:
            raise InputError(
                f"In {name}, {word} is not allowed. Here a formula may use arithmetic, NumPy's "
                "mathematical functions, formulaic's transforms and a column's own statistics, "
                "such as x.mean(). Add anything else to the data as a column."
            )
