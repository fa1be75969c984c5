"""Turn an assignment's short source into the notebook that nbgrader releases and marks.

A source is a notebook in jupytext's percent format. Its first code cell draws the data from `rng`.
Each task is then a cell with a solution between nbgrader's marks, whose last statement names the
answer, and a cell with `points=`, which checks the student's code on a case with a known result.
"""

import ast
from pathlib import Path
from textwrap import indent

import jupytext
from nbformat import NotebookNode, v4

from offnormal.errors import InputError

_SOLUTION = "### BEGIN SOLUTION"
_KERNEL = {"display_name": "Python 3", "language": "python", "name": "python3"}
_RULES = """\
To run this, fetch the package `offnormal` from the opening page of the book's site, and install it
as that page says.

**How this is marked.** Your data are drawn from your student ID, so your answers are your own. Put
the ID in the next cell, as in `student = "ab123"`. It must be the one under which you hand in.

Write your code in place of each `raise NotImplementedError()`, and keep the line that names the
answer. The cell after each task tries your code on a known case. A task earns its marks if that
cell passes and your answer is right to one part in a thousand. Do not rename this file, or copy or
delete its cells. Before you hand in, restart the kernel and run all the cells."""
_STUDENT = f"""\
# In place of the lines below, write: student = "your ID"
{_SOLUTION}
student = "lecturer"
### END SOLUTION"""
_IMPORTS = """\
import numpy as np
from scipy import integrate, optimize, special, stats

import offnormal as on
from offnormal.course import agree, student_rng"""
# The model works on data of its own, so that nothing in the student's cells can change them.
_HIDDEN = """
### BEGIN HIDDEN TESTS
from offnormal.course import handed_in_by


def _model_answer(rng):
{model}
    return {answer}


_own_rng = student_rng({name!r}, handed_in_by(student))
_expected = _model_answer(_own_rng)
agree({answer}, _expected, "That is {answer} for your own data.")
### END HIDDEN TESTS"""


def assignment_notebook(path: Path) -> NotebookNode:
    """The lecturer's version of the assignment at `path`, with its solutions and hidden tests."""
    source = jupytext.read(path, fmt="py:percent").cells
    cells: list[NotebookNode] = []
    model: list[str] = []
    answer, tasks = "", 0
    for place, cell in enumerate(source):
        text = cell.source
        if cell.cell_type == "markdown":
            cells.append(_cell("markdown", text, f"text-{place}"))
        elif not model:
            cells += _opening(path.stem, text)
            model.append(text)
        elif _SOLUTION in text and not answer:
            answer = _answer_in(text, path)
            model.append("\n".join(line for line in text.splitlines() if "### " not in line))
            shown = f'{text}\nprint("{answer}:", {answer})'
            cells.append(_cell("code", shown, f"{answer}-code", solution=True))
        elif answer and "points" in cell.metadata:
            points = cell.metadata["points"]
            body = indent("\n".join(model), "    ")
            hidden = _HIDDEN.format(model=body, answer=answer, name=path.stem)
            cells.append(_cell("code", f"# Marks: {points}\n{text}{hidden}", answer, points=points))
            answer, tasks = "", tasks + 1
        else:
            raise _malformed(path, f"Cell {place + 1} is out of place")
    if answer or not tasks:
        raise _malformed(path, "A check is missing at the end")
    return v4.new_notebook(cells=cells, metadata={"kernelspec": _KERNEL})


def _opening(name: str, data: str) -> list[NotebookNode]:
    return [
        _cell("markdown", _RULES, "how-marked"),
        _cell("code", _STUDENT, "student-id", solution=True),
        _cell("code", f"{_IMPORTS}\n\nrng = student_rng({name!r}, student)\n{data}", "own-data"),
    ]


def _answer_in(code: str, path: Path) -> str:
    try:
        last = ast.parse(code).body[-1:]
    except SyntaxError as error:
        raise InputError(f"{path} has a solution that is not Python: {error}") from None
    match last:
        case [ast.Assign(targets=[ast.Name(id=name)])]:
            return name
    raise _malformed(path, "A solution does not end with `name = ...`")


def _malformed(path: Path, fault: str) -> InputError:
    return InputError(
        f"{fault} in {path}. After the cell that draws the data, each task needs a cell that has "
        f"`{_SOLUTION}` and ends by naming its answer, and then a check headed `# %% points=N`."
    )


def _cell(
    kind: str, text: str, name: str, *, solution: bool = False, points: float | None = None
) -> NotebookNode:
    role = {"grade_id": name, "grade": points is not None, "solution": solution}
    role |= {"locked": not solution, "task": False, "schema_version": 3}
    if points is not None:
        role["points"] = points
    new = v4.new_code_cell if kind == "code" else v4.new_markdown_cell
    return new(text, id=name, metadata={"nbgrader": role})
