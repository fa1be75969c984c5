"""The built PDF. The build itself fails on a missing glyph or an unresolved reference."""

import re
import subprocess
from importlib.metadata import version
from itertools import compress, pairwise

import pytest
import yaml

from offnormal.files.bundled import installed_root
from offnormal.publishing import PDF_NAME
from offnormal.publishing.chapters import all_chapters

BUILD = installed_root() / "_build"
MARGIN = 20  # points that a line may stand out; the paper's margin is 65
OUTPUT_LEFT, RIGHT, FOOT, LETTER, CODE_HEIGHT = 68.19, 534, 780, 4.372, 7.26  # points


@pytest.fixture(scope="module")
def text():
    command = ["pdftotext", str(BUILD / "pdf" / f"{PDF_NAME}.pdf"), "-"]
    return subprocess.run(command, capture_output=True, encoding="utf-8", check=True).stdout


def test_every_chapter_and_solution_is_there(text):
    chapters = all_chapters(installed_root()).values()
    assert len(re.findall(r"^\f?Chapter \d+$", text, re.MULTILINE)) >= len(chapters) - 2
    solutions = sum(chapter.text.count("\n:::{solution-start}") for chapter in chapters)
    assert len(re.findall(r"^\f?Solution \d+\.\d+", text, re.MULTILINE)) == solutions


def test_the_version_is_in_front_and_the_solutions_and_index_behind(text):
    assert f"Version {version('offnormal')}" in text.split("\f")[0]
    lessons, back = re.split(r"\fSolutions\n", text, maxsplit=1)
    assert not re.search(r"^Solution \d", lessons, re.MULTILINE)
    index = back.partition("\fIndex\n")[2]
    terms = re.findall(r"^([A-Z][^,\n(]+), \d", index, re.MULTILINE)
    assert {"Q-Q plot", "Pivot", "Copula"} <= set(terms)
    assert len(terms) == len(set(terms))


def test_each_part_is_introduced(text):
    parts = yaml.safe_load((installed_root() / "_toc.yml").read_text("utf-8"))["parts"]
    pages = {page.split("\n")[0]: page for page in text.split("\f")}
    assert all(len(pages[part["caption"]].split()) > 20 for part in parts if part.get("numbered"))


def test_the_figures_are_drawn_and_not_bitmaps():
    latex = (BUILD / "latex" / f"{PDF_NAME}.tex").read_text(encoding="utf-8")
    assert set(re.findall(r"\\sphinxincludegraphics.*\.(\w+)\}", latex)) == {"pdf"}


def test_nothing_is_left_raw(text):
    assert not re.findall(r".*(?:\?\?|\\begin\{|\\toprule|<table|<Figure|Traceback).*", text)


def test_no_number_leaves_the_word_before_it(text):
    assert not re.findall(r"\b(?:Exercise|Figure|Table|Theorem)\n\d+\.\d.*", text)


def test_every_line_of_code_fits_and_no_output_leaves_its_code():
    command = ["pdftotext", "-bbox-layout", str(BUILD / "pdf" / f"{PDF_NAME}.pdf"), "-"]
    layout = subprocess.run(command, capture_output=True, encoding="utf-8", check=True).stdout
    box = r'<line xMin="(.*?)" yMin="(.*?)" xMax="(.*?)" yMax="(.*?)"'
    pages = []
    for page in layout.split("<page ")[1:]:
        lines = sorted((tuple(map(float, x)) for x in re.findall(box, page)), key=lambda x: x[1])
        lines = [line for line in lines if line[1] < FOOT]
        typed = [abs(bottom - top - CODE_HEIGHT) < 0.05 for _, top, _, bottom in lines]
        assert all(line[2] < RIGHT for line in compress(lines, typed))
        columns = [(line[0] - OUTPUT_LEFT) / LETTER for line in lines]  # code is out of step
        kinds = ["output" if abs(x - round(x)) < 0.05 else "code" for x in columns]
        pages.append([kind if mono else "text" for kind, mono in zip(kinds, typed, strict=True)])
    assert sum("output" in page for page in pages) > 50
    for number, (page, following) in enumerate(pairwise(pages), 1):
        first = [kind for kind in following if kind != "text"][:1]
        assert page[-1:] + first != ["code", "output"], f"after sheet {number}"


def test_everything_fits_the_page():
    log = (BUILD / "latex" / f"{PDF_NAME}.log").read_text(encoding="utf-8", errors="replace")
    overfull = re.findall(r"(Overfull \\[hv]box \(([\d.]+)pt.*)", log)
    assert not [line for line, points in overfull if float(points) > MARGIN]
