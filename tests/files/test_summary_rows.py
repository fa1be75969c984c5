"""Rows of totals and means are told from observations, and observations are left alone."""

import io
import warnings

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from offnormal import InputError, read_table
from offnormal.files.bundled import dataset_names, dataset_path
from offnormal.files.table import UserTable

LOADS = [12.1, 13.4, 11.8, 12.9]
NAMED = "S1,12.1\nS2,13.4\nS3,11.8\nS4,12.9\n"
LOTS = "A,12.1\nA,13.4\n{}B,11.8\nB,12.9\n{}"


def read(text):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        table = read_table(io.StringIO(text))
    return table, " ".join(str(warning.message) for warning in caught)


@pytest.mark.parametrize(
    ("rows", "lines"),
    [
        (NAMED + "Mean,12.55\nSD,0.733\n", "lines 6 ('Mean'), 7 ('SD')"),
        (NAMED.replace("S", "") + "\nAverage,12.55\nSt. dev.,0.733\n", "7 ('Average')"),
        (NAMED + "Total,50.2\n", "line 6 ('Total')"),
        (NAMED + "n,4\nMin,11.8\nMax,13.4\nMedian,12.5\nCV (%),5.8\nSkewness,0.26\n", "lines 6"),
        ("Mean,12.6\nStd. deviation,0.7\n" + NAMED, "lines 2 ('Mean'), 3"),
        (NAMED.replace("S3", "Sum,50.2\nS3"), "line 4 ('Sum')"),
        (LOTS.format("A Total,25.5\n", "B Total,24.7\n"), "lines 4 ('A Total'), 7"),
        (LOTS.format("A Ergebnis,25.5\n", "B Ergebnis,24.7\nGesamtergebnis,50.2\n"), "lines 4"),
        (LOTS.format("Mean,12.75\nSD,0.92\n", "Mean,12.35\nSD,0.78\n"), "lines 4"),
        (LOTS.format("", "Mean of A,12.75\nMean of B,12.35\n"), "lines 6"),
        ("Total A,25.5\n" + LOTS.format("Total B,24.7\n", ""), "lines 2"),
        (NAMED + "平均,12.55\n", "line 6"),
        # Swahili, Welsh and no label: none is in the list of words.
        (NAMED + "Wastani,12.55\nMkengeuko,0.733\nChini,11.8\nJuu,13.4\n", "lines 6"),
        (LOTS.format("Cyfanswm A,25.5\n", "Cyfanswm B,24.7\nCyfanswm,50.2\n"), "lines 4"),
        (NAMED + ",12.55\n,0.733\n", "lines 6, 7"),
    ],
)
@pytest.mark.parametrize("european", [False, True])
def test_summaries_are_left_out_and_named(rows, lines, european):
    text = "specimen,load\n" + rows
    if european:
        text, lines = text.replace(",", ";").replace(".", ","), lines.partition(" (")[0]
    table, said = read(text)
    assert table["load"].tolist() == LOADS
    assert "Left out as summaries" in said
    assert lines in said
    assert "Kept" not in said


def test_imagej_numbers_its_summary_rows_like_the_rest():
    rows = [*(f",{x}" for x in LOADS), "Mean,12.55", "SD,0.733", "Min,11.8", "Max,13.4"]
    text = " ,Label,Area\n" + "".join(f"{at},{row}\n" for at, row in enumerate(rows, start=1))
    assert read(text)[0]["Area"].tolist() == LOADS


@pytest.mark.parametrize(
    ("text", "named"),
    [
        ("load\n12.1\n13.4\n11.8\n12.9\n12.55\n0.733\n", "lines 6, 7"),
        ("load\n12.1\n13.4\n11.8\n12.9\n50.2\n", "line 6"),
        ("specimen,load\n" + NAMED + "Wastani,12.55\n", "line 6 ('Wastani')"),
        ("specimen,load\n" + NAMED + "Wastani,12.6\n", "line 6 ('Wastani')"),
        ("specimen,load\n" + NAMED + "Lowest,11.8\nHighest,13.4\n", "lines 6 ('Lowest'), 7"),
        ("firm,load\nTotal,3\n" + NAMED, "line 2 ('Total')"),
        ("specimen,load\n" + NAMED + "Mean,12.55\nFoo,7.7\n", "line 7 ('Foo')"),
        ("specimen,load\n" + NAMED + "Mean,12.1\nSD,0.2\n", "lines 6 ('Mean'), 7 ('SD')"),
    ],
)
def test_a_doubtful_row_is_kept_and_its_line_is_named(text, named):
    table, said = read(text)
    assert named in said.partition("Kept as data")[2]
    assert table["load"].iloc[-1] == float(text.split()[-1].split(",")[-1])


def test_a_closing_total_that_does_not_add_up_is_refused():
    with pytest.raises(InputError, match="Line 6 is marked 'Total'"):
        read("specimen,load\n" + NAMED + "Total,61\n")


@pytest.mark.parametrize(
    "text",
    [
        "name,age\nAnn,31\nMax,44\nMin,29\nJo,40\n",
        "state,rate\nND,3.1\nSD,4.5\nTX,9.9\nWY,0.4\n",
        "grade,score\nPoor,1\nGood,3\nAverage,2\nPoor,7\nAverage,2\n",
        "grade,score\nPoor,1\nPoor,3\nAverage,5\nAverage,2\n",
        "run,x,y\na,-1,4.1\nb,1,7.3\nc,-1,3.9\nd,1,7.7\ne,0,5.2\n",
        "specimen,load\n" + NAMED + "Control,12.3\n",
        "x\n1\n2\n3\n6\n",
    ],
)
def test_observations_that_resemble_summaries_pass_in_silence(text):
    table, said = read(text)
    assert (len(table), said) == (text.count("\n") - 1, "")


def test_random_observations_are_never_left_out():
    """Small whole numbers, sorted, often equal some statistic of their neighbours."""
    rng = np.random.default_rng(0)
    for rows in [4, 6, 10, 20, 40] * 20:
        values = np.sort(rng.poisson(rng.choice([1, 3, 30]), rows))
        text = "id,y\n" + "".join(f"S{at},{y:.2f}\n" for at, y in enumerate(values))
        assert len(read(text)[0]) == rows


def test_no_bundled_data_set_is_taken_for_summaries():
    for name in dataset_names():
        assert UserTable(dataset_path(name)).doubts == [], name


@settings(max_examples=20, deadline=None, derandomize=True)
@given(st.integers(0, 10**6), st.integers(5, 60), st.integers(-2, 4))
def test_whatever_pandas_describes_is_found_without_its_words(seed, rows, power):
    values = np.random.default_rng(seed).lognormal(size=(rows, 2)).round(3) * 10.0**power
    data = pd.DataFrame(values, columns=["x", "y"]).round(6).add_prefix("S", axis="index")
    described = data.describe().round(9).set_axis([f"ξ{letter}" for letter in "abcdefgh"])
    table, _ = read(pd.concat([data, described]).to_csv(index_label="id"))
    assert table["id"].tolist() == data.index.tolist()
