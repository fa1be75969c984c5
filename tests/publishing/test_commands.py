"""`offnormal run`, `list` and `copy`, as a reader meets them."""

import html
import json
import re

import nbformat
import pytest
from nbclient import NotebookClient
from nbformat.v4 import new_code_cell
from typer.testing import CliRunner

from offnormal.cli import app

AWKWARD = '<b>"x" $x_1 & 5% =SUM(A1) $y$'


def cli(*arguments):
    return CliRunner().invoke(app, list(map(str, arguments)))


def contents(root):
    return {path: path.read_bytes() for path in root.rglob("*") if path.is_file()}


def test_run_follows_the_readers_file_and_leaves_the_book_alone(small_book, tmp_path):
    quoted = AWKWARD.replace('"', '""')
    (tmp_path / "mine.csv").write_text(f'"{quoted}"\n1\n2\n6\n100\n')
    (tmp_path / "index.html").write_text("mine")
    before = contents(small_book)
    values = ["-p", "n", "3", "-p", "data_file", "../mine.csv", "-p", "x_column", AWKWARD]
    result = cli("run", "example", *values, "--out", tmp_path)
    assert result.exit_code == 0, result.stderr

    page = (tmp_path / "example.html").read_text(encoding="utf-8")
    words = html.unescape(re.sub("<[^>]*>", "", page))
    assert f"The mean of {AWKWARD} is 3.000" in words.replace("“", '"').replace("”", '"')
    assert "These 3 lives are your own." in words
    assert "These are the data" not in words
    assert "<b>" not in page
    assert words.index("It has n = 3 (in the book, 23); data_file = mine.csv") < words.index(
        "n = 3  #"
    )
    assert str(tmp_path) not in page
    for numbered in ("Figure 2.1", "Table 2.1", "Exercise 2.2", "meets (2.1), by Theorem 2.1"):
        assert numbered in words
    assert "(1.1) in Chapter 1." in words
    assert all((tmp_path / name).exists() for name in re.findall(r'src(?:set)?="([^"?]+)', page))
    assert "narrow-example-lives.png" in page
    nbformat.validate(nbformat.read(tmp_path / "example.ipynb", as_version=4))
    assert contents(small_book) == before
    assert (tmp_path / "index.html").read_text() == "mine"


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["exampel"], "Did you mean 'example'"),
        (["example", "-p", "x_colum", "a"], "Did you mean 'x_column'"),
        (["example", "-p", "n", "many"], "whole number"),
        (["example", "-p", "n", "2"], "at least 3"),
        (["example", "-p", "data_file", "absent.csv"], "no file 'absent.csv'"),
        (["example", "-p", "x_column", "age"], "million_revolutions"),
    ],
)
def test_bad_input_gives_status_two_and_no_output(small_book, arguments, message):
    result = cli("run", *arguments, "--out", "out")
    assert (result.exit_code, result.stdout) == (2, "")
    assert message in result.stderr
    assert not (small_book / "out").exists()


def test_a_warning_in_a_readers_run_stays_on_the_page(small_book, edit):
    warning = "import warnings\nwarnings.warn('One <row> was left out.')\nfloat(x.max())"
    edit(small_book / "book/example.md", "float(x.max())", warning)
    result = cli("run", "example", "-p", "n", "5", "--out", "out")
    assert "Warning: One <row> was left out." in result.stderr
    assert "ipykernel" not in result.stderr
    page = (small_book / "out/example.html").read_text(encoding="utf-8")
    assert "<strong>Warning:</strong> One &lt;row&gt; was left out." in page


@pytest.mark.parametrize("out", ["notebooks/chapters", "_toc.yml", "_toc.yml/below"])
def test_run_refuses_to_write_over_the_book(small_book, out):
    assert cli("run", "example", "--out", out).exit_code == 2


def test_a_failing_value_gives_its_message_and_no_traceback(small_book, edit):
    edit(small_book / "book/example.md", "last?\n", "last?\n\n{eval}`1 / 0`\n")
    result = cli("run", "example", "--out", "out")
    assert result.exit_code == 1
    assert "{eval}`1 / 0` raised ZeroDivisionError" in result.stderr
    assert "Traceback" not in result.stderr


def test_list_shows_defaults_and_meanings(small_book):
    assert re.search(r"n = 23 +how many of the lives", cli("list").stdout)
    assert json.loads(cli("list", "--json").stdout) == {
        "chapters": {"example": {"n": 23, "data_file": "", "x_column": "million_revolutions"}},
        "studies": {},
        "datasets": ["ball_bearings"],
    }


@pytest.mark.parametrize(("text", "words"), [("root: a\n\tparts:", "line 2"), ("", "`root: ")])
def test_broken_contents_are_explained(small_book, text, words):
    (small_book / "_toc.yml").write_text(text)
    result = cli("list")
    assert result.exit_code == 2
    assert words in result.stderr


def test_run_leaves_a_readers_own_notebook_alone(small_book, tmp_path):
    (tmp_path / "example.ipynb").write_text("my work")
    result = cli("run", "example", "--out", tmp_path)
    assert (result.exit_code, (tmp_path / "example.ipynb").read_text()) == (2, "my work")
    assert "not made by offnormal" in result.stderr


def test_a_students_copy_has_its_own_values_and_no_solutions(small_book, tmp_path):
    (tmp_path / "mine.csv").write_text("million_revolutions\n1\n2.345\n6\n100\n")
    values = ["-p", "n", "3", "-p", "data_file", "../mine.csv"]
    result = cli("copy", tmp_path / "course", "--student", "--chapters", "example", *values)
    assert result.exit_code == 0, result.stderr
    path = tmp_path / "course/notebooks/chapters/example.ipynb"
    for text in (path.read_text("utf-8"), (tmp_path / "course/book/example.md").read_text("utf-8")):
        assert all(kept in text for kept in ("middle = ...", "%%check middle", "That is all"))
        assert not any(gone in text for gone in ("secret", "x.median()", "{solution", "2.34500"))
    assert "before" not in (tmp_path / "course/_toc.yml").read_text()
    assert "jupyter lab" in (tmp_path / "course/README.md").read_text()

    notebook = nbformat.read(path, as_version=4)
    (answer,) = [cell for cell in notebook.cells if "Your answer" in cell.source]
    assert answer.cell_type == "markdown"
    assert "These 3 lives are your own" in str(notebook)
    assert "Exercise 1.2" in str(notebook)
    (check,) = [cell for cell in notebook.cells if cell.source.startswith("%%check")]
    for attempt in (3, 2.345):
        notebook.cells += map(new_code_cell, [f"middle = {attempt}", check.source])
    NotebookClient(notebook, resources={"metadata": {"path": path.parent}}).execute()
    said = [c.outputs[0].data["text/plain"] for c in notebook.cells if c.source == check.source]
    assert said == [
        "Not answered yet: give middle a value in the cell above.",
        "Not yet: As many lives lie below it as above. You have middle = 3.",
        "Correct.",
    ]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--chapters", "exampel"], "Did you mean 'example'"),
        (["-p", "x_colum", "a"], "Did you mean 'x_column'"),
        (["-p", "n", "2"], "In the chapter example"),
    ],
)
def test_a_refused_copy_writes_nothing(small_book, arguments, message):
    result = cli("copy", "course", *arguments)
    assert result.exit_code == 2
    assert message in result.stderr
    assert not (small_book / "course").exists()


def test_copy_overwrites_nothing(small_book, tmp_path):
    target = tmp_path / "mine"
    (target / "book").mkdir(parents=True)
    (target / "book/example.md").write_text("my notes")
    before = contents(target)
    result = cli("copy", target)
    assert (result.exit_code, contents(target)) == (2, before)
    assert "example.md" in result.stderr

    (target / "book/example.md").rename(target / "notes.md")
    assert cli("copy", target).exit_code == 0
    assert (target / "notes.md").read_text() == "my notes"
    assert "secret" in (target / "book/example.md").read_text(encoding="utf-8")
