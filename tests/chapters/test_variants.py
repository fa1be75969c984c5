"""Every chapter runs, and sets as a page, with the other parameters in its front matter."""

import re
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import replace
from functools import cache

import numpy as np
import pandas as pd
import pytest

from offnormal import load_dataset
from offnormal.files.bundled import installed_root
from offnormal.publishing import BookError
from offnormal.publishing.build import build_alone
from offnormal.publishing.chapters import GUARD, executable_chapters
from offnormal.publishing.copying import copy_book
from offnormal.publishing.execute import WORKERS, execute
from offnormal.simulation.parameters import check_overrides, plain, read_parameters

CHAPTERS = {
    name: chapter
    for name, chapter in executable_chapters(installed_root()).items()
    if read_parameters(chapter.notebook())
}
AWKWARD = "<b>$x_1 & 5% of $ "
WITH_FILE = {
    name: chapter
    for name, chapter in CHAPTERS.items()
    if "data_file" in read_parameters(chapter.notebook())
}
SMALL, LARGE = 1e-6, 1e6
NUMBER = re.compile(r"(?<![\w.])\d[\d,]*(?:\.\d+)?(?:e[-+−]?\d+| × 10[⁻⁰¹²³⁴⁵⁶⁷⁸⁹]+)?")


def other_parameters(chapter, folder, factor):
    """The variant; and, where a chapter takes one, a file with awkward names and other units.

    The front matter may name the `dataset`, and list the columns and parameters that have `units`.
    """
    declared = read_parameters(chapter.notebook())
    values = check_overrides(declared, chapter.variant)
    assert any(value != plain(declared[name].default) for name, value in values.items())
    if "data_file" not in declared:
        return values
    values = {name: parameter.default for name, parameter in declared.items()} | values
    loaded = re.search(r'load_columns\(\s*"(\w+)",\s*data_file', chapter.text)
    if values["data_file"]:
        table = pd.read_csv(chapter.root / values["data_file"])
    else:
        table = load_dataset(chapter.front_matter.get("dataset") or loaded[1])
    units = chapter.front_matter.get("units", {"x_column", "y_column"} & set(declared))
    assert units
    for name in units:
        if name.endswith("_column"):
            table[values[name]] = table[values[name]] * factor
        elif values[name] is not None:
            values[name] = np.multiply(values[name], factor).tolist()
    names = {values[name] for name in declared if name.endswith("_column")} - {"", None}
    values |= {n: AWKWARD + values[n] for n in declared if n.endswith("_column") and values[n]}
    values["data_file"] = str(folder / f"{chapter.name}-{'small' if factor < 1 else 'large'}.csv")
    table.rename(columns={n: AWKWARD + n for n in names}).to_csv(values["data_file"], index=False)
    return values


@pytest.fixture(scope="module")
def run(tmp_path_factory, request):
    """Gives a chapter's run. Those of the selected tests start at once, and share the cores."""
    folder, copy = tmp_path_factory.mktemp("data"), tmp_path_factory.mktemp("copy")
    copy_book(installed_root(), copy)  # which has only the files that the wheel has

    def work(name, factor):
        chapter = CHAPTERS[name]
        return execute(replace(chapter, root=copy), other_parameters(chapter, folder, factor))

    with ThreadPoolExecutor(WORKERS) as pool, pytest.MonkeyPatch.context() as patch:
        patch.setenv("OFFNORMAL_ALL_FORMS", "")  # each figure once, and not three times
        start = cache(lambda name, factor: pool.submit(work, name, factor))
        if not request.config.option.keyword:
            for name in CHAPTERS:
                start(name, SMALL)
            for name in WITH_FILE:
                start(name, LARGE)
        yield lambda name, factor=SMALL: start(name, factor).result()
        pool.shutdown(cancel_futures=True)


@pytest.mark.parametrize("chapter", CHAPTERS.values(), ids=CHAPTERS)
def test_the_chapter_runs(run, chapter):
    (guard,) = [cell for cell in run(chapter.name).cells if cell.source == GUARD]
    assert "re-run" in guard.outputs[0].data["text/markdown"]


def lines(notebook):
    """All that the run shows: each quoted value, and each line of each output."""
    for cell in notebook.cells:
        for expression, value in cell.metadata.get("quoted", {}).items():
            yield (cell.id, expression), value
        for place, output in enumerate(cell.get("outputs", [])):
            data = output.get("data", {})
            text = data.get("text/markdown") or data.get("text/plain") or output.get("text", "")
            yield from (((cell.id, place, n), line) for n, line in enumerate(text.splitlines()))


def lost(one, other):
    """Whether a number of line `one` has lost all its digits, or sprouted a dozen."""
    numbers = zip(NUMBER.findall(one), NUMBER.findall(other), strict=False)
    return any(
        (not re.search("[1-9]", mine) and re.search("[1-9]", theirs))
        or len(re.sub(r"\D", "", mine).strip("0")) > 11
        for mine, theirs in numbers
    )


def test_lost_digits_are_noticed():
    assert lost("The slope is 0.00, in 30 rows", "The slope is 1940.21, in 30 rows")
    assert lost("72220869.565217", "7.22e-05")
    assert not lost("1.94 × 10⁻⁶, with p 0.000", "1.94 × 10⁶, with p 0.000")


@pytest.mark.parametrize("chapter", WITH_FILE.values(), ids=WITH_FILE)
def test_no_number_is_lost_in_other_units(run, chapter):
    small, large = (dict(lines(run(chapter.name, factor))) for factor in (SMALL, LARGE))
    pairs = [(key, small[key], large[key]) for key in small if key in large]
    assert any(one != other for _, one, other in pairs)
    assert not [(key, a, b) for key, a, b in pairs if lost(a, b) or lost(b, a)]


def test_the_pages_have_no_dangling_reference_and_keep_labels_as_text(run, tmp_path):
    notebooks = {}
    for name, chapter in CHAPTERS.items():
        with suppress(BookError):  # which its own test reports
            notebooks[chapter] = run(name)
    folder = build_alone(notebooks, tmp_path).parent
    for chapter in notebooks:
        assert "<b>" not in (folder / f"{chapter.name}.html").read_text(encoding="utf-8")
