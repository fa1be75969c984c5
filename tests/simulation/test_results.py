"""Stored results: what is reused, what is refused, and what goes stale."""

import json
import shutil
import sys
from itertools import starmap
from pathlib import Path

import jupytext
import numpy as np
import pandas as pd
import papermill
import pytest

from offnormal.errors import InputError
from offnormal.estimation import closed_forms
from offnormal.files.write import write_atomically
from offnormal.simulation import batch, storage, study_results
from offnormal.simulation.notebook import StudyError, StudyNotebook
from offnormal.simulation.results import staleness, stored_path

FORMAT_1 = Path(__file__).parent / "format1"


def simulate(path, **overrides):
    plans = [(StudyNotebook.find(path), overrides)]
    (stored,) = batch.simulate_all(path.parent / "out", plans, starmap)
    return stored


def test_the_record_says_what_made_the_results(study_file):
    record = storage.load_record(simulate(study_file, seed=8, label='="x"'))
    assert (record["format"], record["seed"], record["parameters"]["sizes"]) == (1, 8, [4, 9])
    assert record["versions"]["numpy"] == np.__version__
    assert "'=" in (study_file.parent / "out/toy.csv").read_text()
    assert set(storage.load(study_file.parent / "out/toy.csv")["method"]) == {'="x"'}


def test_results_of_format_1_open():
    table = storage.load(FORMAT_1 / "toy.csv").set_index(["n", "measure"])
    assert table.loc[(4, "mse"), "value"] == pytest.approx(1 / 4, rel=0.1)


def test_a_later_format_is_refused(tmp_path):
    shutil.copytree(FORMAT_1, tmp_path, dirs_exist_ok=True)
    for path in tmp_path.glob("*.json"):
        path.write_text(json.dumps(json.loads(path.read_text()) | {"format": 2}))
    with pytest.raises(InputError, match="format 2"):
        storage.load(tmp_path / "toy.csv")


def test_a_failed_write_leaves_the_old_file(tmp_path):
    write_atomically(tmp_path / "a", "old")
    with pytest.raises(UnicodeError):
        write_atomically(tmp_path / "a", "new \ud800")
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [("a", "old")]


@pytest.mark.parametrize("name", ["toy.csv", "toy.json"])
@pytest.mark.parametrize("over_ours", [False, True])
def test_a_users_file_is_not_replaced(study_file, name, over_ours):
    (out := study_file.parent / "out").mkdir()
    if over_ours:
        simulate(study_file)
    (out / name).write_text("mine")
    with pytest.raises(InputError, match=f"{name} is in the way"):
        simulate(study_file, trace=str(out / "trace"))
    assert (out / name).read_text() == "mine" and not (out / "trace").exists()


def test_results_and_their_record_are_replaced_together(study_file):
    resource = pytest.importorskip("resource")
    table = storage.load(path := simulate(study_file))
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (2**22, limits[1]))
    try:
        with pytest.raises(OSError, match=r"toy\.json"):
            storage.save(table.head(1), path, {"long": "x" * 2**22})
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert storage.load(path).equals(table)


@pytest.mark.parametrize("label", ["a\rb", "a\r\nb", "\r=1"])
def test_a_label_keeps_its_carriage_return(study_file, label):
    table = storage.load(simulate(study_file, label=label))
    assert set(table["method"]) == {label} and table["n"].sum() == 13 * len(table) / 2


def test_results_open_with_the_line_endings_of_windows(study_file):
    table = storage.load(path := simulate(study_file))
    path.write_bytes(path.read_bytes().replace(b"\n", b"\r\n"))
    assert storage.load(path).equals(table)


@pytest.mark.parametrize("form", ["ipynb", "md:myst", "py:light"])
def test_a_study_in_another_format_gives_the_same_results(study_file, form, monkeypatch):
    monkeypatch.setitem(sys.modules, "papermill", None)
    other = study_file.with_name(f"other.{form.partition(':')[0]}")
    notebook = jupytext.read(study_file)
    notebook.metadata = {
        "kernelspec": {"name": "python3", "display_name": "", "language": "python"}
    }
    jupytext.write(notebook, other, fmt=form)
    assert simulate(other, sizes=[5]).read_bytes() == simulate(study_file, sizes=[5]).read_bytes()


@pytest.mark.parametrize(
    ("old", "new", "reason"),
    [
        ("import os", "import os  # an edit that changes no number", None),
        ("x.mean(axis=1)", "x.mean(axis=1) * (1 + 1e-12)", "python -m offnormal.simulation toy"),
        ("x.mean(axis=1)", "x.mean(axis=1) * 1.0001", "values have changed"),
        ("truth=0", "truth=0.001", "values have changed"),
        ("method=label", "name=label", "labels"),
        ("runs = 2000", "runs = 3000", "defaults"),
        ("runs=runs", "runs=runs + 1", "runs or chunks"),
        ("n=sizes", "n=[*sizes, 2]", "other cells"),
    ],
)
def test_stale_results_say_why(study_file, edit, old, new, reason):
    path = simulate(study_file)
    edit(study_file, old, new)
    found = staleness(StudyNotebook.find(study_file), path)
    assert found is None if reason is None else reason in found


def test_an_edited_digit_is_stale(study_file, edit):
    path = simulate(study_file)
    edit(path, "mse,0.2", "mse,0.3")
    assert "edited" in staleness(StudyNotebook.find(study_file), path)


def test_a_changed_estimator_makes_the_books_results_stale(monkeypatch):
    step = closed_forms.mml_of_groups
    name = "skew-t-estimators"
    assert staleness(StudyNotebook.find(name), stored_path(name)) is None
    monkeypatch.setattr(closed_forms, "mml_of_groups", lambda *arguments: step(*arguments) * 1.0001)
    assert "values have changed" in staleness(StudyNotebook.find(name), stored_path(name))


def test_a_chapter_gets_stored_results_or_the_same_numbers_afresh():
    stored = study_results("mean-or-median", sizes=(5, 15, 45))
    fresh = study_results("mean-or-median", sizes=[15], families=["normal"])
    assert (stored.attrs["stored"], fresh.attrs["stored"]) == (True, False)
    same_cell = stored.query("n == 15 and family == 'normal'").reset_index(drop=True)
    pd.testing.assert_frame_equal(fresh, same_cell)
    with pytest.raises(InputError, match="Did you mean 'sizes'"):
        study_results("mean-or-median", size=[15])


def test_a_study_also_runs_in_a_jupyter_kernel(study_file):
    notebook = jupytext.read(study_file)
    options = {"kernel_name": "python3", "language": "python", "progress_bar": False}
    done = papermill.execute_notebook(notebook, None, {"sizes": [7]}, **options)
    shown = done.cells[-1].outputs[-1]["data"]["text/plain"]
    mse = storage.load(simulate(study_file, sizes=[7])).set_index("measure").loc["mse", "value"]
    assert f"{mse:.6f}" in shown


@pytest.mark.parametrize(
    ("old", "new", "error", "message"),
    [
        ("x[:, 0]", "y", StudyError, r"toy failed in simulate\(\). NameError"),
        ("\nrun_study(", "\n# run_study(", InputError, "exactly once"),
        ("\nrun_study(", "\nfor _ in 1, 2: run_study(", InputError, "exactly once"),
        ("import os", "import os os", StudyError, "plain Python.*import os os"),
        ("seed = 3", "start = 3", InputError, "not a study"),
    ],
)
def test_a_broken_study_says_why(study_file, edit, old, new, error, message):
    edit(study_file, old, new)
    with pytest.raises(error, match=message):
        simulate(study_file)


@pytest.mark.parametrize("form", ["py:percent", "md:myst", "ipynb"])
def test_a_study_may_have_a_byte_order_mark_and_an_ending_in_capitals(study_file, form):
    path = study_file.with_name(f"saved.{form.partition(':')[0].upper()}")
    notebook = jupytext.read(study_file)
    notebook.metadata.clear()  # so that MyST gets the front matter by which it is known
    path.write_text(jupytext.writes(notebook, form), encoding="utf-8-sig")
    assert StudyNotebook.find(path).values({}) == StudyNotebook.find(study_file).values({})
