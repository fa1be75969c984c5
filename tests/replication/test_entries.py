"""The tolerance rule and the verdicts."""

import numpy as np
import pandas as pd
import pytest

from offnormal.errors import InputError
from offnormal.replication import display
from offnormal.replication.entries import VERDICTS, Contradiction, Entry, Simulated
from offnormal.replication.ledger import judge, slip_record, verdict_counts
from offnormal.replication.lookup import Lookup


def entry(printed, ours, **more):
    return Entry("Table 1", {"n": 5}, printed, ours, **more)


@pytest.mark.parametrize(
    ("printed", "tolerance"), [("0.50", 0.02), ("0.5", 0.2), ("-37.306", 0.037306), ("12", 2)]
)
def test_a_deterministic_number_gets_two_units_or_a_thousandth(printed, tolerance):
    assert entry(printed, float(printed) + tolerance).judge().verdict == "agrees"
    assert entry(printed, float(printed) - 1.01 * tolerance).judge().verdict == "open"


def test_lost_trailing_zeros_can_be_restored():
    assert entry("0.5", 0.55, decimals=3).judge().verdict == "open"


@pytest.mark.parametrize(("runs", "counted"), [(2500, 2500), (None, 1000)])
def test_a_simulated_number_gets_a_unit_and_four_errors_of_both_studies(runs, counted):
    deviation = 0.7
    ours = Simulated(1.0, deviation / np.sqrt(10_000), runs=10_100, failed=100)
    row = judge("source", [entry("1.010", ours, runs=runs)]).iloc[0]
    assert row.tolerance == pytest.approx(0.001 + 4 * deviation * np.sqrt(1e-4 + 1 / counted))
    assert row.distance == pytest.approx(0.01 / row.tolerance)
    assert (row.source_runs, row.runs_assumed, row.our_runs) == (counted, runs is None, 10_100)


def test_the_tolerance_follows_a_change_of_scale():
    ours = Simulated(2.0, 0.1, 100)
    scaled = (-30 * ours + 1) / 2 - 4
    assert (scaled.value, scaled.se) == pytest.approx((-33.5, 1.5))
    assert scaled.reach(100) == pytest.approx(-33.5 + 6 * np.sqrt(2) * np.array([-1, 1]))


def test_a_squared_bias_near_zero_keeps_its_error():
    squared = Simulated(0.0, 0.1, 100).map(np.square)
    assert entry("0.300", squared, runs=100).judge().verdict == "agrees"
    assert entry("0.330", squared, runs=100).judge().verdict == "open"
    assert entry("-0.010", squared, runs=100).judge().verdict == "open"


def test_false_alarms_are_as_rare_as_four_errors_promise():
    rng = np.random.default_rng(0)
    theirs, ours = rng.normal(0, [1000**-0.5, 4000**-0.5], (5000, 2)).T
    pairs = zip(theirs, ours, strict=True)
    found = [entry(f"{a:.6f}", Simulated(b, 4000**-0.5, 4000), runs=1000) for a, b in pairs]
    assert 4 * judge("source", found)["distance"].std() == pytest.approx(1, abs=0.04)


CASES = [
    ("agrees", entry("1.00", 1.0, slips={"slip": 1.0})),
    ("explained", entry("1.00", 2.0, slips={"first": 3.0, "second": 1.0})),
    ("misprint", entry("7.00", 1.0, misprint=Contradiction("its twin", implied=1.0))),
    ("open", entry("7.00", None, misprint=Contradiction("we have no value", implied=1.0))),
    ("illegible", entry("", 1.0)),
    ("open", entry("7.00", 1.0, slips={"slip": 3.0})),
    ("open", entry("7.00", np.nan)),
    ("open", entry("7.00", None, tried="No design is stated.")),
    ("open", entry("7.00", 1.0, misprint=Contradiction("the twin concurs", implied=7.0))),
    ("open", entry("7.00", 1.0, misprint=Contradiction("we differ from both", implied=3.0))),
    ("open", entry("7.00", None, misprint=Contradiction("no twin", implied=np.nan))),
]


@pytest.mark.parametrize(("verdict", "case"), CASES)
def test_verdicts(verdict, case):
    found = case.judge()
    assert found.verdict == verdict
    assert found.note or verdict not in ("open", "misprint")


def test_counts_tables_and_plots_show_every_row():
    rows = judge("source", [case for _, case in CASES])
    assert verdict_counts(rows).loc["source"].to_dict() == dict(
        zip(VERDICTS, [1, 1, 1, 1, 7], strict=True)
    )
    explained = display.comparison(rows, ["n"]).iloc[1]
    assert explained.tolist() == [5, "1.00", "2.00", "1.00", "explained"]
    figure = display.plot_distances(rows)
    marks = [np.ma.compress_rows(dots.get_offsets()) for dots in figure.axes[0].collections]
    assert sum(map(len, marks)) == rows["distance"].notna().sum()


def test_a_number_that_agrees_is_doubted_if_a_slip_fits_clearly_better():
    def doubt(printed, **more):
        ours, slipped = (Simulated(mean, 0.1 / np.sqrt(2), 1000) for mean in (0, 0.3))
        found = entry(printed, ours, slips={"slip": slipped}, **more).judge()
        assert found.verdict == "agrees"
        return found.doubt

    # z² falls by (x / 0.1)² - ((x - 0.3) / 0.1)², which is 4 at x = 0.2167.
    assert (doubt("0.215"), doubt("0.218")) == ("", "slip")
    assert doubt("0.000", suspect="copied") == "copied"


def test_a_slip_is_charged_with_its_failures_whatever_the_verdict():
    rows = judge(
        "source",
        [
            entry("1.00", 1.0, slips={"grid": 2.0}),
            entry("1.00", 3.0, slips={"grid": 2.0, "sign": 5.0}),
            entry("1.00", 3.0, slips={"grid": 2.0, "grid+sign": 1.0}),
            entry("1.00", 1.02, slips={"sign": 1.0}),
            entry("", 3.0, slips={"grid": 2.0}),
        ],
    )
    assert rows["imitated"].tolist()[:4] == [2, 2, 1, 1]
    assert rows["failed_value"].dropna().tolist() == [2, 2]
    assert slip_record(rows).to_dict("index") == {
        "grid": {"tried": 3, "needed": 1, "better": 0, "fails": 2},
        "sign": {"tried": 3, "needed": 1, "better": 1, "fails": 1},
    }


def test_a_rival_is_the_other_method_in_the_same_design():
    cells = [(5, "A", 1.0), (5, "B", 1.01), (9, "A", 1.0), (9, "B", 2.0), (20, "A", 1.0)]
    entries = [Entry("Table 1", {"n": n, "method": m}, f"{v:.2f}", v) for n, m, v in cells]
    rows = judge("source", entries, {"method": {"A": "B"}}).query("method == 'A'")
    assert rows["rival"].tolist()[:2] == [1.01, 2]
    assert rows["rival_agrees"].tolist() == [True, False, pd.NA]


def test_a_lookup_must_find_exactly_one_row():
    table = pd.DataFrame({"n": [5.0, np.nan], "measure": "mse", "value": [1.0, 2.0]})
    results = Lookup(table.assign(se=0.1, runs=10, failed=0))
    assert (results("mse", n=5).value, results("mse", n=None).value) == (1, 2)
    for labels, message in [({}, "2 rows"), ({"n": 6}, "0 rows"), ({"nn": 5}, "Did you mean")]:
        with pytest.raises(InputError, match=message):
            results("mse", **labels)
