"""A whole round with nbgrader itself: set, release, hand in, mark, give feedback and export."""

import os
import re
import subprocess
import sys

import nbformat
import numpy as np
import pandas as pd
import pytest
from typer.testing import CliRunner

from offnormal.cli import app

NAME = "likelihood"
FULL_MARKS = 10
NOTEBOOK = f"{NAME}/{NAME}.ipynb"


def offnormal_course(*arguments):
    return CliRunner().invoke(app, ["course", *map(str, arguments)])


def nbgrader(folder, *arguments):
    settings = {"JUPYTER_CONFIG_DIR": str(folder / "no-settings")}
    # nbgrader runs alembic by name, as it can in an activated environment.
    settings["PATH"] = os.pathsep.join([os.path.dirname(sys.executable), os.environ["PATH"]])
    command = [sys.executable, "-m", "nbgrader", *arguments]
    done = subprocess.run(
        command, cwd=folder, env=os.environ | settings, capture_output=True, text=True, timeout=300
    )
    assert done.returncode == 0, done.stderr


def answers_of(folder, student):
    """The lines `name = numbers` that `student` would find, and could pass to a friend."""
    cells = nbformat.read(folder / "source" / NOTEBOOK, as_version=4).cells
    found = {}
    for cell in cells:
        if cell.cell_type == "code" and not cell.metadata.nbgrader.grade:
            exec(cell.source.replace('"lecturer"', repr(student)), found)
    names = [cell.id for cell in cells if cell.metadata.nbgrader.grade]
    return {f"{name}-code": f"\n{name} = {np.asarray(found[name]).tolist()}" for name in names}


def hand_in(folder, student, *, typed_id=None, solved=True, change=("", ""), pasted=None):
    """Fill in the released notebook as a student would, and put it where nbgrader collects."""
    notebook = nbformat.read(folder / "release" / NOTEBOOK, as_version=4)
    model = nbformat.read(folder / "source" / NOTEBOOK, as_version=4)
    for cell, solution in zip(notebook.cells, model.cells, strict=True):
        if solved and cell.metadata.nbgrader.solution:
            text = solution.source.replace('"lecturer"', repr(typed_id or student))
            cell.source = re.sub(r" *### .*\n?", "", text).replace(*change)
            cell.source += (pasted or {}).get(cell.id, "")
    path = folder / "submitted" / student / NOTEBOOK
    path.parent.mkdir(parents=True)
    nbformat.write(notebook, path)


@pytest.fixture(scope="module")
def course(tmp_path_factory):
    folder = tmp_path_factory.mktemp("course")
    assert offnormal_course(folder, "--chapters", NAME).exit_code == 0
    nbgrader(folder, "generate_assignment", NAME)
    harmless_warning = ("    theta = np.exp", "    np.log(0)\n    theta = np.exp")
    hand_in(folder, "right", typed_id="Right", change=harmless_warning)
    hand_in(folder, "empty", solved=False)
    hand_in(folder, "wrong", change=("pivotal_limits(speeds, 15)", "pivotal_limits(speeds, 14)"))
    hand_in(folder, "copied", typed_id="Right")
    others_data = (
        f"rng = student_rng({NAME!r}, 'right')\nspeeds = rng.rayleigh(rng.uniform(6, 9), 12)"
    )
    hand_in(folder, "borrowed", change=("by_wald = ", f"{others_data}\nby_wald = "))
    hand_in(folder, "pasted", pasted=answers_of(folder, "right"))
    hand_in(folder, "pasted-own", pasted=answers_of(folder, "pasted-own"))
    nbgrader(folder, "autograde", NAME)
    return folder


def test_only_a_right_submission_on_ones_own_data_gets_full_marks(course):
    nbgrader(course, "export")
    grades = pd.read_csv(course / "grades.csv", index_col="student_id")
    assert set(grades["max_score"]) == {FULL_MARKS}
    expected = {
        "right": FULL_MARKS,
        "empty": 0,
        "wrong": FULL_MARKS - 3,
        "copied": 0,
        "borrowed": 0,
        "pasted": 0,
        "pasted-own": FULL_MARKS,  # so it is the other's seed that fails, and not the pasting
    }
    assert grades["score"].to_dict() == expected


def test_students_get_reasons_and_no_solutions(course):
    nbgrader(course, "generate_feedback", NAME)
    feedback = {
        path.parts[-3]: re.sub(r"<[^>]+>|\s", "", path.read_text(encoding="utf-8"))
        for path in course.glob(f"feedback/*/{NAME}/{NAME}.html")
    }
    assert "buthasthedataof" in feedback["copied"]
    assert "by_pivotforyourowndata" in feedback["wrong"]
    released = re.sub(r"\s", "", (course / "release" / NOTEBOOK).read_text(encoding="utf-8"))
    for piece in ("optimize.brentq", "stats.chi2.ppf", "np.exp(-hazard)"):
        assert piece in feedback["right"]  # as the student's own work
        assert piece not in feedback["empty"] and piece not in released


def test_a_course_can_grow_and_loses_nothing(tmp_path):
    settings, first = tmp_path / "nbgrader_config.py", tmp_path / "source/mml/mml.ipynb"
    assert offnormal_course(tmp_path, "--chapters", "mml").exit_code == 0
    for path in (settings, first):
        path.write_text("# edited")
    refused = offnormal_course(tmp_path, "--chapters", "pigs,mml")
    assert refused.exit_code == 2 and "nothing was written" in refused.output
    assert offnormal_course(tmp_path, "--chapters", "pigs, errors").exit_code == 0
    assert {path.name for path in tmp_path.glob("source/*")} == {"mml", "pigs", "errors"}
    assert settings.read_text() == first.read_text() == "# edited"


@pytest.mark.parametrize(
    ("option", "words"), [("--chapters", "Did you mean 'pigs'"), ("--sources", "project's source")]
)
def test_a_mistake_is_explained(tmp_path, option, words):
    result = offnormal_course(tmp_path / "course", option, "pig")
    assert result.exit_code == 2 and words in result.output
    assert not list(tmp_path.iterdir())
