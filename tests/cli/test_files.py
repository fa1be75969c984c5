"""Files and formulas that are easy to misread give the right value, or say what is in doubt."""

import re

import numpy as np
import pytest
from pytest import approx

import offnormal as on
from offnormal.cli import main
from offnormal.files.bundled import dataset_path

QUICK = ("--family", "normal", "--interval", "wald")
WEIBULL = ("fit", "sample", "-", "--x", "time", "--family", "weibull", "--location", 0)
WEIBULL += ("--interval", "none")
PREPOST = "arm,pre,post\nA,10,12\nA,12,15\nA,11,12\nB,20,21\nB,22,21\nB,21,21\n"
CURVE = [4.84, 1.64, 6.62, 8.23, 11.55, 15.58, 18.18, 24.97, 29.93, 40.32, 44.03, 50.85]
QUAD = "x,y,k\n" + "".join(f"{at + 1},{y},{at // 2 % 3 + 1}\n" for at, y in enumerate(CURVE))


def lives(name, failed, survived):
    rows = zip([5, 8, 12, 20, 31, 40], [failed, failed, survived] * 2, strict=True)
    return f"time,{name}\n" + "".join(f"{time},{code}\n" for time, code in rows)


@pytest.mark.parametrize(
    ("formula", "text", "name", "by_r"),
    [
        ("post - pre ~ arm", PREPOST, "arm[T.B]", -2),
        ("post^2 ~ pre", PREPOST, "pre", 26.82),
        *[(f"y ~ x + {square}", QUAD, "I(x ** 2)", 0.3402) for square in ("x^2", "x**2")],
        ("y ~ x + x*x", QUAD, "I(x * x)", 0.3402),
        ("y ~ factor(k) + I(k^2):x", QUAD, "I(k ** 2):x", 0.7387),
    ],
)
def test_arithmetic_in_a_formula_gives_rs_value(estimates, formula, text, name, by_r):
    found = estimates("fit", "linear", "-", "--formula", formula, *QUICK, stdin=text)
    assert found[name] == approx(by_r, rel=2e-4)


@pytest.mark.parametrize(
    ("right", "warned"),
    [
        *[(ratio, 1) for ratio in ("x/k", "x/k**2", "log(x)/sqrt(k)")],
        *[(other, 0) for other in ("I(x/k)", "C(k)/x", "C(k > 1)/x", "1/x")],
    ],
)
def test_a_ratio_that_is_read_as_nesting_is_pointed_out(record, right, warned):
    result = record("fit", "linear", "-", "--formula", f"y ~ {right}", *QUICK, stdin=QUAD)
    assert sum(f"write I({right})" in warning for warning in result["warnings"]) == warned


def test_a_prediction_centres_on_the_fitted_rows():
    fit = on.fit_linear("y ~ I(x - x.mean())", {"x": range(1, 13), "y": CURVE}, "normal")
    assert fit.predict({"x": [12]})["estimate"].iloc[0] == approx(45.912, abs=1e-3)


@pytest.mark.parametrize(
    "flags", [("--formula", "y ~ {}"), ("--formula", "y ~ x", "--scale", "{}")]
)
def test_a_formula_from_the_shell_cannot_open_a_file(cli, tmp_path, monkeypatch, flags):
    monkeypatch.chdir(tmp_path)
    flags = [flag.format("I(x + 0 * len(open('made', 'w').name))") for flag in flags]
    result = cli("fit", "linear", "-", *flags, *QUICK, stdin=QUAD)
    assert result.exit_code == 2
    assert "not allowed" in result.stderr
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("name", "failed", "survived", "value"),
    [
        *[("mode", "wear", code, code) for code in ("None", "N/A", "-", "")],
        ("mode", "wear", "", "blank"),
        *[("failed", "yes", code, None) for code in ("-", "", "NA")],
        ("failed", "1", "", None),
        ("outcome", "dead", "", None),
        ("censored", "", "1", None),
        ("mark", "", "x", "x"),
        ("mark", "-", "suspended", None),
    ],
)
def test_a_code_that_looks_missing_keeps_its_rows(record, name, failed, survived, value):
    flags = ("--censored", name, *(() if value is None else ("--censored-value", value)))
    result = record(*WEIBULL, *flags, stdin=lives(name, failed, survived))
    assert (result["n"], result["observed"]) == (6, 4)
    by_survreg = [result["params"][name]["estimate"] for name in ("sigma", "p")]
    assert by_survreg == approx([28.025, 1.332], abs=1e-3)
    guessed = any("was taken to mean" in warning for warning in result["warnings"])
    assert guessed == (value is None or not failed)


@pytest.mark.parametrize("flags", [(), ("--censored-value", "0")])
def test_an_unclear_status_is_refused_with_all_its_codes(cli, flags):
    result = cli(*WEIBULL, "--censored", "mode", *flags, stdin=lives("mode", "wear", ""))
    assert result.exit_code == 2
    assert "blank, wear" in result.stderr


@pytest.mark.parametrize(
    ("text", "flag"),
    [
        (dataset_path("genfan").read_text().replace("hours", "time"), "--censored status"),
        (lives("Failure mode", "wear", "None"), "--censored 'Failure mode'"),
        (lives("category", "F", "C"), "--censored category"),
        (lives("état", "1", "0"), "--censored 'état'"),
        (lives("Zustand", "a", "b"), "--censored Zustand"),
        (lives("状态", "1", "2"), "--censored '状态'"),
        (lives("CNSR", "0", "1"), "--censored CNSR"),
        (lives("Result", "Broken", "Intact"), "--censored Result"),
        ("id,time,broke\na,4,yes\nb,9,yes\nc,7,no\nd,12,yes\n", "--censored broke"),
        (lives("flag", "", "<"), "--left-censored flag"),
        (lives("eye", "left", "right"), None),
        (lives("unit_count", "1", "40"), "--counts unit_count"),
        (lives("note", "", "suspended"), "--censored note"),
        (lives("Detected", "Y", "N"), "--left-censored Detected"),
        (lives("quantity", "1", "40"), "--counts quantity"),
        (lives("removed", "0", "3"), "--removed removed"),
        (lives("AgeIn", "0.5", "3"), "--entry AgeIn"),
        (lives("lot", "A", "B"), None),
        (lives("status", "1", "1"), None),
        ("time,N,P\n4,0,1\n9,1,1\n7,0,0\n12,1,0\n", None),  # nitrogen, given or not
        ("time,n\n4,1\n9,2\n7,3\n12,4\n", None),
    ],
    ids=lambda value: str(value)[:22],
)
def test_an_unused_status_or_count_is_pointed_out(record, text, flag):
    warnings = record("fit", "sample", "-", "--x", "time", *QUICK, stdin=text)["warnings"]
    named = [re.search(r"give (.*) \(", one)[1] for one in warnings if "was not used" in one]
    assert named == [flag] * bool(flag)


def test_a_bound_from_below_is_right_censored(record, cli):
    text = lives("status", "1", "0").replace("12,0", "> 12,0").replace("40,0", "≥40,0")
    text = re.sub(",.*", "", text)
    assert record(*WEIBULL, stdin=text)["params"]["sigma"]["estimate"] == approx(28.025, abs=1e-3)
    assert "> 12 is right-censored (2 rows)" in cli(*WEIBULL, stdin=text).stdout


WIDE = (
    "plot;A;B;C\n1;10,5;14,5;19,5\n2;9,75;;18,75\n3;11,25;15,25;\n4;;13,75;\nMean;10,5;14,5;19,1\n"
)


def test_a_column_for_each_group_is_the_classical_layout(record):
    from scipy.stats import f_oneway

    result = record("fit", "anova", "-", "--columns", "a, b,C", *QUICK, stdin=WIDE)
    classical = f_oneway([10.5, 9.75, 11.25], [14.5, 15.25, 13.75], [19.5, 18.75])
    assert result["tests"]["equal_locations"]["pvalue"] == approx(classical.pvalue)
    assert list(result["params"]) == ["mu[A]", "mu[B]", "mu[C]", "sigma"]
    assert "1 row of 'B' with a missing value was left out (line 3)." in result["warnings"]
    assert any("Left out as summaries" in warning for warning in result["warnings"])


@pytest.mark.parametrize("doses", ["1,2,3", "0,10,20", "100,0.5,7"])
def test_groups_may_be_headed_by_numbers(estimates, doses):
    text = f"{doses}\n23.5,22.6,30.1\n19.5,25.9,31.2\n27.5,21.3,28.8\n"
    found = estimates("fit", "anova", "-", "--columns", doses, *QUICK, stdin=text)
    assert found[f"mu[{doses.split(',')[0]}]"] == approx(23.5)


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("", "--columns plot,A,B,C"),
        ("--columns A,B --y C", "list those alone"),
        ("--columns A,a", "two or more different"),
        ("--columns A,B --counts C", "needs a row for each value"),
    ],
)
def test_the_layout_of_groups_must_be_clear(cli, flags, message):
    result = cli("fit", "anova", "-", *flags.split(), *QUICK, stdin=WIDE)
    assert result.exit_code == 2
    assert message in result.stderr


@pytest.mark.parametrize(
    "command",
    ["sample --x A", "linear --formula A~1", "anova --y A --group g", "anova --columns A,B"],
)
def test_a_plot_names_an_odd_row_by_its_line_in_the_file(cli, tmp_path, monkeypatch, command):
    from offnormal.cli import session

    figures = []
    monkeypatch.setattr(session, "_write_report", lambda *arguments: figures.append(arguments[-1]))
    values = ["NA", *np.random.default_rng(0).normal(size=20).round(2), 40, 0.3]
    text = "Title\n\nA,B,g\n" + "".join(f"{a},{at % 3},g{at % 2}\n" for at, a in enumerate(values))
    result = cli("fit", *command.split(), "-", *QUICK, "--report", tmp_path / "r.html", stdin=text)
    assert result.exit_code == 0, result.stderr
    assert "#25" in {label.get_text() for axes in figures[0].axes for label in axes.texts}


def test_a_report_replaces_only_a_report(cli, tmp_path):
    (data := tmp_path / "in.html").write_text(QUAD)
    command = ("fit", "sample", data, "--x", "y", *QUICK, "--report")
    assert cli(*command, data).exit_code == 2
    assert data.read_text() == QUAD
    (notes := tmp_path / "notes.html").write_text("<p>Made by offnormal, and checked by me.</p>")
    assert cli(*command, notes).exit_code == 2
    assert [cli(*command, tmp_path / "fit.html").exit_code for _ in range(2)] == [0, 0]


def test_a_report_needs_no_tex_whatever_the_users_settings(cli, tmp_path, monkeypatch):
    import matplotlib

    monkeypatch.setenv("PATH", "")
    with matplotlib.rc_context({"text.usetex": True}):
        flags = ("--x", "y", *QUICK, "--report", tmp_path / "fit.html")
        assert cli("fit", "sample", "-", *flags, stdin=QUAD).exit_code == 0


def test_a_star_is_not_a_pattern_of_file_names_on_windows(monkeypatch):
    from typer.core import TyperGroup

    seen = {}
    monkeypatch.setattr(TyperGroup, "main", lambda self, **options: seen.update(options))
    main()
    assert seen["windows_expand_args"] is False
