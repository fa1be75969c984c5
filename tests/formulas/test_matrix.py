"""Formulas: the same columns as formulaic where it is right, and arithmetic where it drops some."""

import pickle

import formulaic
import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from offnormal.errors import InputError
from offnormal.formulas import as_table, check_formula, model_matrix

_rng = np.random.default_rng(3)
DATA = pd.DataFrame(
    {
        **{name: _rng.uniform(1, 5, 36) for name in "yxzw"},
        "k": np.arange(36) % 4,
        "g": np.array(list("abc"))[np.arange(36) % 3],
        "h": np.array(["u", "v"])[np.arange(36) // 18],
        "b": np.arange(36) % 5 == 0,
    },
    index=np.arange(36)[::-1] + 100,
)
y, x, z, w, k = (DATA[name].to_numpy(float) for name in "yxzwk")


def agrees_with_formulaic(formula):
    ours, (left, right) = model_matrix(formula, DATA), formulaic.model_matrix(formula, DATA)
    assert ours.names == tuple(right.columns)
    assert ours.x.flags.c_contiguous
    np.testing.assert_allclose(ours.x.T, right.to_numpy(float), rtol=1e-13)
    np.testing.assert_allclose(ours.y, left.iloc[:, 0])
    indices = right.model_spec.term_indices
    assert {n: t.columns for n, t in ours.terms.items()} == {str(t): c for t, c in indices.items()}
    index, again = pickle.loads(pickle.dumps(ours)).new_rows(DATA[4:6])
    assert index.equals(DATA.index[4:6])
    np.testing.assert_allclose(again, ours.x.T[4:6], rtol=1e-12, atol=1e-14)


@pytest.mark.parametrize(
    "right",
    [
        *("1", "x", "x - 1", "0 + x:z", "-1 + x", "x * z * w", "(x + z + w)**2 - x:z", "x / z"),
        *("I(1000 / (x + 273.15))", "log(x):np.sqrt(z) + {x + w}", "b + k", "(x + z)^2"),
        *("g", "0 + g", "g * h", "g:h", "x:g", "g / x", "x %in% g", "(g + h) / x", "C(k) * x", "."),
        *("C(g, contr.sum) * h", "C(g, contr.treatment('b'))", "C(k, Poly)", ". - w - g"),
        *("poly(x, 3) + g", "bs(x, df=5)", "cr(x, df=4) - 1", "center(x):scale(z)", "I(g == 'a')"),
        *("standardize(x)", "C(x > 3)", "np.where(x > 3, z, 0)", "scale(log(x))"),
    ],
)
def test_the_usual_notation_gives_formulaics_columns(right):
    agrees_with_formulaic(f"log(y) ~ {right}")


@settings(max_examples=60, deadline=None, derandomize=True)
@given(
    names=st.permutations(["x", "z", "log(w)", "g", "h"]),
    signs=st.lists(st.sampled_from("+*:/"), min_size=3, max_size=3),
    shape=st.sampled_from(["{}{}{}{}{}{}{}", "({}{}{}){}{}{}{}", "{}{}({}{}{}){}{}"]),
)
def test_random_notation_gives_formulaics_columns(names, signs, shape):
    words = [word for pair in zip(names, [*signs, ""], strict=False) for word in pair]
    agrees_with_formulaic("y ~ " + shape.format(*words))


@pytest.mark.parametrize(
    ("left", "expected"),
    [
        *[("y - x", y - x), ("y^2", y**2), ("1/y", 1 / y), ("y + x", y + x), ("-y", -y)],
        *[("100 * y / x", 100 * y / x), ("ln(y) - sqrt(x)", np.log(y) - np.sqrt(x))],
    ],
)
def test_the_response_is_arithmetic(left, expected):
    np.testing.assert_allclose(model_matrix(f"{left} ~ g", DATA).y, expected)


@pytest.mark.parametrize(
    ("right", "expected"),
    [
        *[(f"x + {square}", [x, x**2]) for square in ("x^2", "x**2", "x*x", "x:x", "I(x^2)")],
        ("1/x + x^-2 + x^0.5", [1 / x, x**-2, x**0.5]),
        ("1000/(x + 273.15)", [1000 / (x + 273.15)]),
        ("x/10 + 2*z", [x / 10, 2 * z]),
        ("(x - 1)^2 + (x - z)^2 + (x / z)^2", [(x - 1) ** 2, (x - z) ** 2, (x / z) ** 2]),
        ("log(x)^2:z", [np.log(x) ** 2 * z]),
        ("I(k^2):x + I(2*k^2 + 1)", [2 * k**2 + 1, k**2 * x]),
        ("I(k^40)", [k**40]),
        ("I((x > 2) + (z > 2))", [(x > 2) * 1.0 + (z > 2)]),
        ("I((x > 2) & (z > 2) | (k == 0))", [(x > 2) & (z > 2) | (k == 0)]),
        ("exp10(x) + log(x, 2)", [10**x, np.log2(x)]),
        ("factor(k)", [k == 1, k == 2, k == 3]),
    ],
)
def test_no_operator_is_lost(right, expected):
    check_formula(f"y ~ {right}", DATA.columns)
    np.testing.assert_allclose(model_matrix(f"y ~ {right}", DATA).x[1:], expected)


@pytest.mark.parametrize(
    ("right", "message"),
    [
        *[(right, "no effect") for right in ("x - z", "-x", "x*z*x", "x:z:x", "(x - 1):g")],
        *[(right, "no effect") for right in ("(x*z)^2", "(x + z)^1", "(x + z + x:z)^3")],
        ("I(x > 2 & z > 2)", "its own brackets"),
        ("x - 3", "uses no column"),
        ("g^2", "needs numbers"),
        ("x + (1 | g)", "Random effects"),
        ("x + offset(z)", "from the response"),
        ("x + strata(g)", "scale="),
        ("x # + z", "no comments"),
        ("x | g", "one response"),
        ("(x", "brackets"),
        ("x.mean()", "each row"),
        ("np.log(x, z)", "read-only"),
        ("C(g, levels=['a', 'b'])", "not among its levels"),
        ("poly(x, 5000)", "5,000 coefficients"),
        ("bs(x, df=10**9)", "above the limit"),
        ("C(x):C(z)", "Text is taken for a factor"),
    ],
)
def test_what_cannot_be_meant_is_refused(right, message):
    with pytest.raises(InputError, match=message):
        model_matrix(f"y ~ {right}", DATA)


def test_terms_are_counted_while_they_are_expanded():
    wide = pd.DataFrame(np.ones((3, 41))).add_prefix("x")
    for right in ["*".join(wide.columns[1:]), ".**5"]:
        with pytest.raises(InputError, match=r"above the limit of 500\. Leave out interactions"):
            model_matrix(f"x0 ~ {right}", wide)
    assert model_matrix("x0 ~ (x1 + x2)**1000000", wide).names == ("Intercept", "x1", "x2", "x1:x2")


@pytest.mark.parametrize(
    ("term", "expected"),
    [
        ("I(x - x.mean())", 12 - x.mean()),
        ("I((x - mean(x)) / sd(x))", (12 - x.mean()) / x.std(ddof=1)),
        ("I(x / np.max(x))", 12 / x.max()),
        ("I(x - np.log(x).median())", 12 - np.median(np.log(x))),
        ("I(x / x.std() / len(x))", 12 / x.std(ddof=1) / 36),
        ("I(x / x.iloc[0])", 12 / x[0]),
        ("np.digitize(x, np.quantile(x, [0.3, 0.6]))", 2),
        ("center(x^2)", 144 - np.mean(x**2)),
    ],
)
def test_new_rows_use_the_statistics_of_the_fitted_rows(term, expected):
    matrix = model_matrix(f"y ~ {term}", DATA)
    for new in ([12], [12, 0.5], [12] * 36):
        assert matrix.new_rows({"x": new})[1][0, 1] == pytest.approx(expected)


@pytest.mark.parametrize("term", ["x.rank()", "np.cumsum(x)", "x.groupby(g).transform('mean')"])
def test_a_term_that_mixes_rows_has_no_new_rows(term):
    with pytest.raises(InputError, match="depends on the other rows"):
        model_matrix(f"y ~ {term}", DATA).new_rows(DATA[:2])


@pytest.mark.parametrize(
    "term",
    [
        *("I(x + len(open('made', 'w').name))", "__import__('math').sqrt(x)", "np.save('made', x)"),
        *("x.to_csv('made')", "x.__class__", "np.log.outer(x, x)", "I(x + (lambda: 1)())"),
        *("x.astype('U9999')", "np.lib.npyio.load(x)", "I(x[0] + x)", "I(f'{x}' + x)"),
    ],
)
def test_an_untrusted_formula_can_only_compute(term, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for formula in (f"y ~ {term}", f"{term} ~ z"):
        with pytest.raises(InputError, match=r"not allowed|Unknown|cannot be used"):
            check_formula(formula, DATA.columns)
    assert not list(tmp_path.iterdir())


def test_any_text_can_name_a_column_or_a_level():
    data = DATA.rename(columns={"x": "x.1", "z": "a:b", "w": "log", "g": "C"})
    data["h"] = data["h"].map({"u": "_0", "v": "_column7_"})
    check_formula(formula := "y ~ log(x.1 - x.1.min() + log) + Q('a:b') + C + h", data.columns)
    matrix = model_matrix(formula, data)
    assert matrix.names[1:3] == ("log(`x.1` - `x.1`.min() + log)", "`a:b`")
    assert matrix.names[3:] == ("C[T.b]", "C[T.c]", "h[T._column7_]")
    assert matrix.variables == ("x.1", "log", "a:b", "C", "h")
    assert matrix.levels == {"C": ["a", "b", "c"], "h": ["_0", "_column7_"]}


def test_open_ends_and_one_side():
    data = as_table({"y": [1, None, np.inf, -1], "x": [1, 2, 3, 4]})
    np.testing.assert_equal(model_matrix("y ~ x", data, open_ends=True).y, [1, np.nan, np.inf, -1])
    with pytest.raises(InputError, match="y is missing"):
        model_matrix("y ~ x", data)
    with pytest.raises(InputError, match="nan at position 3"):
        model_matrix("log(y) ~ x", data, open_ends=True)
    scale = model_matrix("~ x", data)
    assert (scale.response, scale.y, scale.names) == (None, None, ("Intercept", "x"))


def test_a_polars_frame_is_a_table():
    polars = pytest.importorskip("polars")
    frame = polars.DataFrame({name: DATA[name].tolist() for name in DATA})
    frame = frame.cast({"g": polars.Categorical, "h": polars.Enum(["v", "u"])})
    ours = model_matrix("y ~ x + g + h + b + C(k)", as_table(frame))
    expected = model_matrix("y ~ x + g + C(h, levels=['v', 'u']) + b + C(k)", DATA)
    np.testing.assert_array_equal(ours.x, expected.x)
