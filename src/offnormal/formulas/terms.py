"""Wilkinson and Rogers's notation for the terms of a model.

The notation reads x^2, x*x and 1/x as plain x. Here they are arithmetic, as is the whole response,
and an operator that would still change nothing is refused.
"""

import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import lru_cache
from itertools import accumulate

from offnormal.errors import InputError, unknown_name
from offnormal.formulas.expression import Expression, expression
from offnormal.formulas.functions import check_calls
from offnormal.formulas.limits import check_size
from offnormal.formulas.tokens import QUOTING, Token, sign, tokenise

Term = tuple[Expression, ...]  # a product; the empty one is the intercept
Terms = dict[frozenset[str], Term]  # in order, by the names of their factors
_INTERCEPT: Terms = {frozenset(): ()}
_BRACKETS = {"(": 1, "[": 1, "{": 1, ")": -1, "]": -1, "}": -1}
_FEWER = "Leave out interactions: (a + b + c)^2 keeps only those of two variables."
_FOREIGN = {
    Token("word", "Surv"): (
        "Surv(...) is R's. Put the time alone before the ~, and name the censored rows with "
        "censored= (in the shell, --censored)."
    ),
    Token("word", "offset"): "offset(...) is R's. Take it from the response, as in 'y - z ~ x'.",
    Token("word", "strata"): (
        "strata(...) is R's. For a sigma at each level, give '~ g' as scale= (in the shell, "
        "--scale)."
    ),
    sign("#"): f"A formula has no comments, so # cannot stand in it.{QUOTING}",
}


@dataclass(frozen=True)
class Parsed:
    response: Expression | None
    terms: tuple[Term, ...]
    factors: tuple[Expression, ...]
    nested: dict[str, set[str]]  # each a/b as it was written, and the names of its factors


def check_formula(formula: str, columns: Iterable[object]) -> None:
    """Refuse a formula that could do more than compute with these columns, without running it."""
    parsed = parse(formula, tuple(map(str, columns)))
    for one in filter(None, (parsed.response, *parsed.factors)):
        check_calls(one.source, len(one.columns), one.name)


@lru_cache(maxsize=256)
def parse(formula: str, available: tuple[str, ...]) -> Parsed:
    tokens = tokenise(formula, known := set(available))
    for kind, name in tokens:
        if kind == "column" and name not in known:
            awkward = any(name in other and not other.isidentifier() for other in available)
            raise InputError(f"{unknown_name('column', name, available)}{QUOTING * awkward}")
    _refuse_other_dialects(tokens)
    with explained(formula, QUOTING):
        sides = _split(tokens, "~")
        if len(sides) != 2 or len(_split(sides[1][1], "|")) > 1:
            raise InputError(
                f"Write {formula!r} as one response, a ~, and terms joined by + : or *."
            )
        (_, left), (_, right) = sides
        response = expression(_unbraced(left)) if left else None
        others = [name for name in available if not (response and name in response.columns)]
        expander = _Expander(others)
        terms = sorted(expander.sum(right, _INTERCEPT).values(), key=len)
    factors = tuple(dict.fromkeys(factor for term in terms for factor in term))
    return Parsed(response, tuple(terms), factors, expander.nested)


def _refuse_other_dialects(tokens: list[Token]) -> None:
    for at, token in enumerate(tokens):
        if token in _FOREIGN:
            raise InputError(_FOREIGN[token])
        if _texts(tokens[at : at + 3]) == ["(", "1", "|"]:
            raise InputError("Random effects, as in (1 | g), are not fitted. Make g a factor.")


@contextmanager
def explained(formula: str, hint: str = "") -> Iterator[None]:
    """A formula holds expressions of the user's, so whatever they raise is a fault in the input."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            yield
    except (InputError, MemoryError):
        raise
    except Exception as error:
        cause = error.msg if isinstance(error, SyntaxError) else str(error)
        cause = cause.split("\n")[0].rstrip(". ")
        raise InputError(f"The formula {formula!r} cannot be used ({cause}).{hint}") from None


class _Expander:
    """One method for each level of precedence, from the loosest."""

    def __init__(self, others: list[str]) -> None:
        self.others = others
        self.named: dict[str, Expression] = {}
        self.nested: dict[str, set[str]] = {}

    def sum(self, tokens: list[Token], start: Terms) -> Terms:
        terms, parts = dict(start), _split(tokens, "+", "-")
        for operator, part in parts[1:] if len(parts) > 1 and not parts[0][1] else parts:
            adds = operator != "-"
            if _texts(part) in (["0"], ["1"]):
                keeps = adds == (part[0].text == "1")
                if not (keeps or start or frozenset() in terms):
                    raise _no_effect(tokens, "Drop the intercept outside any brackets.")
                terms = _INTERCEPT | terms if keeps else {k: t for k, t in terms.items() if k}
            elif adds:
                terms |= {key: terms.get(key, term) for key, term in self.product(part).items()}
                check_size(0, len(terms), _FEWER)
            elif not [terms.pop(key) for key in self.product(part) if key in terms]:
                raise InputError(
                    f"Taking away {_shown(part)} has no effect, since it is not among the terms "
                    "before it. For a difference, write it inside I(...), as in I(a - b)."
                )
        return terms

    def product(self, tokens: list[Token]) -> Terms:
        parts = _split(tokens, "*", "/", "in")
        if len(parts) > 1 and _is_arithmetic(parts):
            return self.variable(_identity(tokens))
        terms = self.interaction(parts[0][1])
        for operator, part in parts[1:]:
            before, other = terms, self.interaction(part)
            if operator == "*":
                terms = before | other | _cross(before, other)
            else:
                outer, inner = (before, other) if operator == "/" else (other, before)
                whole = tuple(dict.fromkeys(f for term in outer.values() for f in term))
                terms = outer | _cross({_key(whole): whole}, inner)
                if operator == "/":
                    self.nested[_shown(tokens)] = set().union(*terms)
            check_size(0, len(terms), _FEWER)
            if terms.keys() == before.keys():
                raise _no_effect(tokens)
        return terms

    def interaction(self, tokens: list[Token]) -> Terms:
        parts = _split(tokens, ":")
        if len(parts) > 1 and _is_arithmetic(parts):
            times = [token for _, part in parts for token in (sign("*"), *part)]
            return self.variable(_identity(times[1:]))
        terms = self.power(parts[0][1])
        for _, part in parts[1:]:
            before, terms = terms, _cross(terms, self.power(part))
            if terms.keys() == before.keys():
                raise _no_effect(tokens)
        return terms

    def power(self, tokens: list[Token]) -> Terms:
        (_, base), *exponents = _split(tokens, "**")
        if not exponents:
            return self.atom(tokens)
        exponent = "".join(_texts(tokens[len(base) + 1 :]))
        if not (exponent.isdigit() and _is_list_of_terms(base)):
            return self.variable(_identity(tokens))
        terms = single = self.atom(base)
        if len(single) == 1 and _texts(base) != ["."]:
            return self.variable(_identity(tokens))
        for _ in range(int(exponent) - 1):
            before, terms = terms, _cross(terms, single)
            if len(terms) == len(before):
                break
        if len(terms) == len(single) > 1 or int(exponent) < 2:
            raise _no_effect(tokens)
        return terms

    def atom(self, tokens: list[Token]) -> Terms:
        if not tokens:
            raise ValueError("a term is missing beside an operator")
        if tokens == [sign(".")]:
            check_size(0, len(self.others), "Name the columns in place of the dot.")
            each = (self.variable([Token("column", name)]) for name in self.others)
            return {key: term for one in each for key, term in one.items()}
        if _is_group(tokens, "("):
            inner = tokens[1:-1]
            numbers = {"".join(_texts(p)) for _, p in _split(inner, "+", "-") if _is_number(p)}
            return self.sum(inner, {}) if numbers <= {"0", "1"} else self.variable(_identity(inner))
        return self.variable(_unbraced(tokens))

    def variable(self, tokens: list[Token]) -> Terms:
        factor = expression(tokens)
        if not factor.columns:
            raise InputError(
                f"The term {factor.name} uses no column. To shift or scale a variable, write it "
                "inside I(...), as in I(x - 3)."
            )
        if self.named.setdefault(factor.name, factor) != factor:
            raise InputError(f"{factor.name} is both a column and an expression. Rename it.")
        return {_key((factor,)): (factor,)}


def _cross(left: Terms, right: Terms) -> Terms:
    terms: Terms = {}
    for key, term in left.items():
        for other_key, other in right.items():
            if (both := key | other_key) not in terms:
                terms[both] = (*term, *(factor for factor in other if factor.name not in key))
        check_size(0, len(terms), _FEWER)
    return terms


def _key(term: Term) -> frozenset[str]:
    return frozenset(factor.name for factor in term)


def _split(tokens: list[Token], *operators: str) -> list[tuple[str, list[Token]]]:
    """The stretches between these operators outside brackets, each with the operator before it."""
    parts: list[tuple[str, list[Token]]] = [("", [])]
    depth, previous = 0, sign("")
    for token in tokens:
        unary = previous in (sign("**"), sign("*"), sign("/"))
        if token.kind == "sign" and not depth and token.text in operators and not unary:
            parts.append((token.text, []))
        else:
            parts[-1][1].append(token)
        depth, previous = depth + _step(token), token
    if depth:
        raise ValueError("its brackets do not match")
    return parts


def _is_group(tokens: list[Token], bracket: str) -> bool:
    """Whether one pair of brackets encloses the whole."""
    return tokens[:1] == [sign(bracket)] and all(accumulate(map(_step, tokens[:-1])))


def _step(token: Token) -> int:
    return _BRACKETS.get(token.text, 0) if token.kind == "sign" else 0


def _is_number(tokens: list[Token]) -> bool:
    return bool(tokens) and all(t.kind != "column" and t != sign(".") for t in tokens)


def _is_arithmetic(parts: list[tuple[str, list[Token]]]) -> bool:
    """A product with a number in it, or of one variable with itself."""
    first = parts[0][1]
    repeated = all(part == first for _, part in parts) and not _is_list_of_terms(first)
    return repeated or any(_is_number(part) for _, part in parts)


def _is_list_of_terms(tokens: list[Token]) -> bool:
    """As (a + b) is, and (x - 1) and (a - b) are not."""
    if not _is_group(tokens, "("):
        return tokens == [sign(".")]
    parts = _split(tokens[1:-1], "+", "-")
    sums = all(operator != "-" for operator, _ in parts) or sign(".") in tokens
    ratio = len(parts) == 1 and sign("/") in tokens
    return sums and not ratio and not any(_is_number(part) for _, part in parts)


def _unbraced(tokens: list[Token]) -> list[Token]:
    return tokens[1:-1] if _is_group(tokens, "{") else tokens


def _identity(tokens: list[Token]) -> list[Token]:
    return [Token("word", "I"), sign("("), *tokens, sign(")")]


def _texts(tokens: list[Token]) -> list[str]:
    return [f"`{text}`" if kind == "column" else text for kind, text in tokens]


def _shown(tokens: list[Token]) -> str:
    return "".join(
        f"`{text}`" if kind == "column" and " " in text else text for kind, text in tokens
    )


def _no_effect(tokens: list[Token], remedy: str = "") -> InputError:
    return InputError(
        f"In {_shown(tokens)}, an operator has no effect on the terms. {remedy}{' ' * bool(remedy)}"
        "For arithmetic, write it inside I(...), as in I(x * z^2)."
    )
