"""Censored data as they come, from a file and flags to the answers of R's `survreg`."""

import io
import json
import math
import re
import shlex
from dataclasses import fields
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy import stats

import offnormal as on
from offnormal.censoring.reading import Marks
from offnormal.files.bundled import dataset_path
from offnormal.files.marks import MARKS

BY_R = json.loads((Path(__file__).parents[1] / "r_answers.json").read_text(encoding="utf-8"))
MOTORS = "--formula 'time ~ I(1000/(temp+273.15))' --censored status --censored-value 0"
WALD = "--interval wald"


def text_of(name):
    return dataset_path(name).read_text(encoding="utf-8")


def inspections():
    """The cracks, as an inspector would list them: the first and the last interval are open."""
    found = on.load_dataset("cracks")
    days, parts = found["days"].tolist(), found["fail"].tolist()
    rows = zip(["", *days], [*days, ""], [*parts, 167 - sum(parts)], strict=True)
    return "from,to,parts\n" + "".join(f"{start},{end},{count}\n" for start, end, count in rows)


def tobit():
    return on.load_dataset("tobin").eval("none = durable == 0").to_csv(index=False)


@pytest.fixture
def answer(record):
    return lambda command, text: record(*shlex.split(command), "-", stdin=text)


def column(rows, key="estimate"):
    return [row[key] for row in (rows.values() if isinstance(rows, dict) else rows)]


def test_the_motors_give_their_life_at_130_degrees(cli):
    command = f"{MOTORS} --family weibull2 --quantile 0.1 --at temp=130"
    result = cli("fit", "linear", dataset_path("imotor"), *shlex.split(command))
    assert result.exit_code == 0, result.stderr
    assert "0 is censored (23 rows); 1 is observed (17 rows)" in result.stdout
    assert "Log-likelihood -146.254" in result.stdout
    assert "B10" not in result.stdout, "what was asked for needs no advice on how to ask"
    assert re.search(r"^ *130 +0\.1 +22,797 ", result.stdout, re.MULTILINE)


@pytest.mark.parametrize(
    ("key", "command", "text"),
    [
        ("imotor_weibull", f"linear {MOTORS} --family weibull2 --at temp=130", text_of("imotor")),
        (
            "imotor_lognormal",
            f"linear {MOTORS} --family normal --log --at temp=130",
            text_of("imotor"),
        ),
        (
            "genfan_weibull",
            "sample --x hours --censored status --family weibull2",
            text_of("genfan"),
        ),
        ("cracks", "sample --x from --upper to --counts parts --family weibull2", inspections()),
        (
            "cracks",
            "linear --formula '`from` ~ 1' --upper to --counts parts --family weibull2",
            inspections(),
        ),
        ("salinity", "sample --x left --upper right --family lognormal", text_of("salinity")),
        ("ozone_nondetects", "sample --family lognormal", text_of("ozone_lt")),
        (
            "ozone_nondetects",
            "linear --formula 'ozone ~ 1' --family lognormal",
            text_of("ozone_lt"),
        ),
        (
            "ozone_nondetects",
            "sample --x ozone --left-censored censored --family lognormal",
            text_of("ozone_nd"),
        ),
        (
            "tobin",
            "linear --formula 'durable ~ age + quant' --left-censored none --family normal",
            tobit(),
        ),
    ],
    ids=lambda value: value.partition("\n")[0][:16],
)
def test_each_kind_of_row_gives_survregs_answer(answer, key, command, text):
    by_r = BY_R[key]
    quantiles = by_r.get("quantiles", {"p": [], "estimate": []})
    command += "".join(f" --quantile {p}" for p in quantiles["p"]) + " --mean" * ("mean" in by_r)
    result = answer(f"fit {command} {WALD}", text)
    assert result["loglik"] == approx(by_r["loglik"])
    assert column(result["params"]) == approx([*by_r["coefficients"].values(), by_r["scale"]])
    *errors, of_log_scale = by_r["se"].values()
    assert column(result["params"], "se") == approx([*errors, of_log_scale * by_r["scale"]], 1e-5)
    assert column(result.get("quantile", [])) == approx(quantiles["estimate"])
    assert column(result.get("mean", [])) == approx([by_r["mean"]] if "mean" in by_r else [])


def test_late_entry_gives_rs_truncated_fit(answer):
    flags = "--x AgeOut --entry AgeIn --censored Death --family weibull2"
    result, by_r = (
        answer(f"fit sample {flags} {WALD}", text_of("fremale")),
        BY_R["fremale_truncated"],
    )
    shape, scale = by_r["coefficients"].values()
    assert result["loglik"] == approx(by_r["loglik"])
    assert column(result["params"]) == approx([scale, math.exp(-shape)], rel=1e-4)


def test_a_missing_entry_is_no_late_entry_and_is_pointed_out(answer):
    command = f"fit sample --x t --entry since --family weibull2 {WALD}"
    blank, zero = (answer(command, ROWS.replace("1,0,a", f"1,{cell},a")) for cell in ("", "0"))
    assert blank["loglik"] == approx(zero["loglik"])
    (extra,) = set(blank["warnings"]) - set(zero["warnings"])
    assert "'since' has no value (line 2)" in extra


def test_counts_of_units_give_survregs_weighted_fit(answer):
    text = "time,quantity,category\n4,1,F\n11,2,F\n20,1,F\n27,3,F\n30,40,C\n45,25,C\n"
    flags = "--x time --censored category --censored-value C --counts quantity --family weibull2"
    result = answer(f"fit sample {flags} {WALD}", text)
    mu, sigma = column(result["params"])
    assert (math.exp(mu), 1 / sigma) == approx((251.567, 1.169), abs=1e-3)
    assert (result["n"], result["observed"], result["censored"]["right"]) == (72, 7, 65)


def test_a_scale_for_each_sex_is_survregs_strata(answer):
    flags = "--formula 'time ~ age + sex' --scale 'C(sex)' --censored status --censored-value 1"
    result = answer(f"fit linear {flags} --family weibull2 {WALD}", text_of("lung"))
    assert result["loglik"] == approx(BY_R["lung_strata"]["loglik"])
    assert column(result["params"])[:3] == approx(
        list(BY_R["lung_strata"]["coefficients"].values())
    )


def test_separate_scales_are_separate_fits(answer):
    flags = "--y count --group spray --separate-scales --family normal --survival 10 --at spray=C,A"
    result = answer(f"fit anova {flags} {WALD}", text_of("insect_sprays"))
    groups = on.load_dataset("insect_sprays").groupby("spray")["count"]
    mean, sd = groups.mean(), groups.std(ddof=0)
    assert column(result["params"]) == approx([*mean, *sd])
    assert column(result["survival"], "at") == [{"group": "C"}, {"group": "A"}]
    assert column(result["survival"]) == approx(stats.norm.sf(10, mean, sd)[[2, 0]])


def test_bounds_are_read_in_every_layout_and_counted(cli, answer):
    wide = "A,B\n<2,4\n3.5,>9\n2.5,7\n5,6.5\n"
    long = pd.read_csv(io.StringIO(wide)).melt(var_name="g", value_name="y").to_csv(index=False)
    results = [
        answer(f"fit {flags} --family lognormal {WALD}", text)
        for flags, text in [
            ("anova --columns A,B", wide),
            ("anova --y y --group g", long),
            ("linear --formula 'y ~ 0 + g'", long),
        ]
    ]
    mu_a, mu_b, sigma = column(results[0]["params"])
    a, b = (stats.lognorm(sigma, scale=math.exp(mu)) for mu in (mu_a, mu_b))
    loglik = a.logcdf(2) + b.logsf(9) + sum(a.logpdf([3.5, 2.5, 5]) + b.logpdf([4, 7, 6.5]))
    for result in results:
        assert result["loglik"] == approx(loglik)
        assert result["censored"] == {"left": 1, "right": 1, "interval": 0}
    said = cli("fit", "sample", "-", "--x", "y", "--family", "normal", *WALD.split(), stdin=long)
    counts = "<2 is left-censored (1 row); a value like >9 is right-censored (1 row)"
    assert counts in " ".join(said.stdout.split())


@pytest.mark.parametrize(
    ("flags", "text"),
    [
        ("", "x\n<0,5\n0,8\n≥ 2,5\n1,9\n"),
        ("", "<0.5\n0.8\n>2.5\n1.9\n"),
        ("--x x", "site;x\nA;<=0,5\nB;0,8\nC;>2,5\nD;1,9\n"),
        ("--x x --upper to", "x,to\n<0.5,\n0.8,0.8\n>2.5,\n1.9,1.9\n"),
    ],
)
def test_bounds_are_read_however_the_file_was_saved(answer, flags, text):
    result = answer(f"fit sample {flags} --family normal --interval none", text)
    by_scipy = stats.norm.fit(stats.CensoredData([0.8, 1.9], left=[0.5], right=[2.5]))
    assert column(result["params"]) == approx(by_scipy, rel=1e-3)


def test_answers_for_every_level_come_in_the_order_of_their_numbers(answer):
    text = "y,g\n1,10\n2,10\n4,2\n7,2\n"
    rows = answer(f"fit anova --y y --group g --family normal --mean {WALD}", text)["mean"]
    assert column(rows, "at") == [{"group": "2"}, {"group": "10"}]
    assert column(rows) == approx([5.5, 1.5])


def test_answers_come_for_each_place_and_argument_with_the_librarys_limits(answer):
    asked = "--quantile 0.1 0.5 --survival 20000 --mean --at temp=130,150 --level 0.9"
    result = answer(f"fit linear {MOTORS} --family weibull2 {asked} {WALD}", text_of("imotor"))
    motors = on.load_dataset("imotor")
    fit = on.fit_linear(
        "time ~ I(1000/(temp+273.15))", motors, "weibull2", censored=motors.status == 0
    )
    intercept, slope, sigma = fit.params
    law = stats.weibull_min(
        1 / sigma, scale=np.exp(intercept + slope / np.array([0.40315, 0.42315]))
    )
    assert column(result["survival"]) == approx(law.sf(20000))
    assert column(result["mean"]) == approx(law.mean())
    assert len(result["quantile"]) == 4
    for row in result["quantile"]:
        own = fit.quantile(row["q"], 0.9, "wald", data=row["at"]).iloc[0]
        assert [row[end] for end in own.index] == approx(own.tolist())


def test_compare_ranks_for_a_formula_and_its_advice_can_be_typed(cli, answer):
    families = answer(f"compare {MOTORS}", text_of("imotor"))["families"]
    for key in ("imotor_weibull", "imotor_lognormal"):
        assert approx(BY_R[key]["loglik"]) in column(families, "loglik")
    said = cli("compare", dataset_path("imotor"), *shlex.split(MOTORS)).stdout
    advice = said.partition("To fit the first, use: ")[2].splitlines()[0]
    best = answer(f"fit linear {MOTORS} {advice} {WALD}", text_of("imotor"))
    assert best["loglik"] == approx(column(families, "loglik")[0])


def test_the_method_of_the_tests_can_be_chosen(cli, answer):
    command = f"fit linear {MOTORS} --family weibull2 {WALD} --test wald"
    result = answer(command, text_of("imotor"))
    (test,), slope = result["tests"].values(), list(result["params"].values())[1]
    assert test["statistic"] == approx((slope["estimate"] / slope["se"]) ** 2)
    assert f"{test['statistic']:.3f}" in cli(*shlex.split(command), dataset_path("imotor")).stdout


@pytest.mark.parametrize("flags", [(), ("--json",)])
def test_a_failed_check_reaches_the_user(cli, flags):
    command = f"--x eruptions --family normal {WALD}".split()
    result = cli("fit", "sample", dataset_path("faithful"), *command, *flags)
    assert "The check `law` fails" in result.stderr
    assert "The check `law` fails" in result.stdout
    assert "use --interval sandwich" in result.stderr
    assert not re.search(r"\(\)|=\S|compare_", result.stderr), "the advice is for Python"


def test_the_advice_for_a_long_sample_names_the_flag_of_intervals(cli, tmp_path):
    (path := tmp_path / "long.csv").write_text("x\n" + "\n".join(map(str, range(2500))))
    result = cli("fit", "sample", path, "--family", "weibull:1.5", "--interval", "none")
    assert "ask for --interval pivotal" in result.stderr


ROWS = "t,to,n,since,g\n5,6,1,0,a\n8,9,2,1,a\n\n7,12,3,2,b\n11,15,1,3,b\n"


@pytest.mark.parametrize(
    ("command", "text", "message"),
    [
        ("sample --x t --upper to", ROWS.replace("7,12", "7,4"), "line 5"),
        ("sample --x t --entry since", ROWS.replace("3,2,b", "3,9,b"), "line 5"),
        ("sample --x t --counts n", ROWS.replace("12,3", "12,-3"), "line 5"),
        ("sample --x t --counts n", ROWS.replace("12,3", "12,0.5"), "line 5"),
        ("sample --x t --upper to --left 1", ROWS, "in one way"),
        ("sample --x t --upper to --method mml", ROWS, "--method ml"),
        ("sample --x t --censored c", "t,c\n<5,censored\n8,failed\n9,failed\n", "line 2"),
        ("sample --x t --mean --at g=a", ROWS, "no covariates"),
        ("sample --x t", ROWS.replace("\n7", "\n7+"), "line 5.*write >7"),
        ("sample --x t", ROWS.replace("\n7", "\n7–9"), "line 5.*--upper"),
        ("sample --x t --quantile 10", ROWS, "between 0 and 1"),
        ("sample --x t --survival 10,000", ROWS, "thousands"),
        ("linear --formula 't ~ n' --mean", ROWS, "--at n=1.5"),
        ("linear --formula 't ~ n' --at n=1", ROWS, "Add one"),
        ("linear --formula 't ~ g' --mean --at g=c", ROWS, "Choose from: a, b"),
        ("linear --formula 't ~ n'", ROWS.replace("12,3", "12,<3"), "line 5.*only in the response"),
        ("linear --formula 'log(t) ~ n' --upper to", ROWS, "add --log"),
        ("linear --formula '1/t ~ n'", ROWS.replace("\n7", "\n>7"), "wrong side"),
    ],
    ids=lambda value: value.partition("\n")[0],
)
def test_bad_input_gets_its_cause_in_terms_of_the_file_and_the_flags(cli, command, text, message):
    result = cli("fit", *shlex.split(command), "-", "--family", "normal", stdin=text)
    assert (result.exit_code, result.stdout) == (2, "")
    assert re.search(message, result.stderr), result.stderr


def test_the_table_of_marks_has_every_argument_that_the_models_take():
    assert [mark.argument for mark in MARKS] == [field.name for field in fields(Marks)]
