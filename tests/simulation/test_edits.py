"""A reader edits a study in a copy of the book, and must never get the old results."""

import json
import sys
from itertools import starmap

import pytest

from offnormal.files import bundled
from offnormal.simulation import batch, results, study_results
from offnormal.simulation.__main__ import keep
from offnormal.simulation.notebook import StudyNotebook, study_paths
from offnormal.simulation.provenance import fingerprint


def store(**overrides):
    folder = results.stored_path("toy").parent
    list(batch.simulate_all(folder, [(StudyNotebook.find("toy"), overrides)], starmap))


@pytest.fixture
def study(study_file, tmp_path, monkeypatch):
    """The file of a stored study, in a copy of the book that is the working directory."""
    for mark in (*bundled._MARKS, "notebooks/studies"):
        (tmp_path / mark).mkdir(parents=True, exist_ok=True)
    monkeypatch.chdir(tmp_path)
    path = study_file.rename(tmp_path / "notebooks/studies/toy.py")
    store()
    return path


def is_stored(**parameters):
    return study_results("toy", **parameters).attrs["stored"]


def test_comments_and_layout_need_neither_a_probe_nor_the_book_tools(study, edit, monkeypatch):
    edit(
        study, "import os\nimport time", "import time, os  # both\n\n# %% [markdown]\n# Text\n# %%"
    )
    edit(study, "rng, runs):", 'rng,\n    runs,\n):\n    """A docstring."""')
    edit(study, '"a"', "('a')")
    edit(study, "runs = 2000  # samples", "runs = 2_000  # draws")
    study.write_bytes(study.read_bytes().replace(b"\n", b"\r\n"))
    monkeypatch.setattr(results, "probe", None)
    monkeypatch.setitem(sys.modules, "jupytext", None)
    assert is_stored()


def test_new_defaults_are_followed(study, edit):
    edit(study, "sizes = [4, 9]", "sizes = [7]")
    assert set(study_results("toy")["n"]) == {7}
    assert is_stored(sizes=[4, 9])


def test_a_stored_trial_does_not_stand_for_the_defaults(study):
    store(runs=100)
    assert set(study_results("toy")["runs"]) == {2000} and is_stored(runs=100)


def test_an_edit_too_rare_for_the_probe_is_followed(study, edit, capsys):
    before = study_results("toy")
    edit(study, "x.mean(axis=1)", "x.clip(-3.6, 3.6).mean(axis=1)")
    path = results.stored_path("toy")
    assert results.staleness(StudyNotebook.find("toy"), path, trust_edits=True) is None
    after = study_results("toy")
    assert not after.attrs["stored"] and not after.equals(before)
    assert f"offnormal simulate toy --out {path.parent}" in capsys.readouterr().err
    store()
    assert is_stored() and study_results("toy").equals(after)


def test_other_imports_are_judged_by_the_probe(study, edit):
    edit(study, "import os\n", "import os\nfrom numpy import mean as centre\n")
    assert is_stored()
    edit(study, "x.mean(axis=1)", "centre(x, axis=1)")
    store()
    edit(study, "import mean as", "import median as")
    assert not is_stored()


def test_a_module_beside_the_study_is_part_of_it(study, edit):
    study.with_name("_outer.py").write_text("from _inner import TRUTH")
    study.with_name("_inner.py").write_text("TRUTH = 0")
    edit(study, "import os\n", "import os\nimport _outer\n")
    edit(study, "truth=0", "truth=_outer.TRUTH")
    store()
    assert is_stored() and list(study_paths()) == ["toy"]
    study.with_name("_inner.py").write_text("TRUTH = 100")
    assert study_results("toy").query("measure == 'bias'")["value"].max() < -99


def test_a_record_with_no_fingerprint_is_judged_by_the_probe(study, edit, capsys):
    path = results.stored_path("toy").with_suffix(".json")
    record = json.loads(path.read_text())
    del record["code"], record["imports"]
    path.write_text(json.dumps(record))
    assert is_stored()
    edit(study, "x.mean(", "x.max(")
    assert not is_stored()
    edit(study, "import os", "from offnormal.errors import of_an_older_release")
    assert is_stored() and "cannot be checked" in capsys.readouterr().err


def test_results_can_be_kept_after_a_renaming_but_not_after_a_change(study, edit):
    edit(study, "rng", "generator")
    assert not is_stored()
    assert keep("toy") and is_stored()
    edit(study, "x.mean(", "x.max(")
    assert not keep("toy") and not is_stored()


def test_the_fingerprint_is_the_same_in_every_python(tmp_path):
    source = "import a.b\nclass C: ...\ndef f(x, *, y=None): return f'{x!r:>{y}} é', {**x}, x[1:]"
    assert fingerprint([source], tmp_path) == {
        "code": "67d4d227ab51d3ff3208",
        "imports": "8dc24a4a7691c54b3d8b",
    }


def test_each_import_of_everything_is_in_the_fingerprint(tmp_path):
    sources = [f"from {name} import *\nfrom numpy import *" for name in ("math", "cmath")]
    assert fingerprint(sources[:1], tmp_path) != fingerprint(sources[1:], tmp_path)
