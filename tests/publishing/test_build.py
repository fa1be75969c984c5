import re
import shutil
import subprocess
import sys
from zipfile import ZipFile

import pytest

import offnormal
from offnormal.publishing import BookError, execute
from offnormal.publishing.build import build_book
from offnormal.publishing.chapters import executable_chapters
from offnormal.publishing.folders import RECORD, files_in, publish
from offnormal.publishing.handout import WHEEL


def test_the_site_is_rebuilt_and_outlasts_a_failed_build(small_book, edit):
    site = build_book(small_book, small_book / "_build").parent
    page = site / "book" / "example.html"
    html = page.read_text(encoding="utf-8")
    assert "is 72.221:" in html
    assert "These are the data of" in html
    assert 'alt="A rising curve."' in html
    assert "<summary>Show the 2 rows</summary>" in html
    assert "solution dropdown" in html
    assert "re-run" not in html
    assert (site / "_downloads/example/quartiles.csv").exists()
    assert "Sample mean" in (site / "genindex.html").read_text(encoding="utf-8")
    opening = (site / "book/index.html").read_text(encoding="utf-8")
    assert f'href="../{WHEEL}"' in opening
    assert "<!--pdf" in opening
    assert "offnormal/_bundle/book/example.md" in ZipFile(site / WHEEL).namelist()

    (site / "CNAME").write_text("mine")
    before = files_in(site)
    edit(small_book / "_toc.yml", "jb-book", "jb-bok")
    with pytest.raises(BookError, match="jb-bok") as failure:
        build_book(small_book, small_book / "_build")
    assert len(str(failure.value).splitlines()) < 6
    assert files_in(site) == before

    edit(small_book / "_toc.yml", "jb-bok", "jb-book")
    edit(small_book / "_toc.yml", "  - file: book/before\n", "")
    edit(small_book / "data/datasets/ball_bearings.csv", "17.88", "40.88")
    (small_book / "_build/pdf").mkdir()
    (small_book / "_build/pdf/off-the-normal.pdf").write_text("printed")
    build_book(small_book, small_book / "_build")
    html = page.read_text(encoding="utf-8")
    assert "is 73.221:" in html
    assert "(1) of “Squares” in Chapter “Squares”" in html
    assert not (site / "book/before.html").exists()
    assert (site / "CNAME").read_text() == "mine"
    assert (site / "off-the-normal.pdf").read_text() == "printed"
    assert "<!--pdf" not in (site / "book/index.html").read_text(encoding="utf-8")


def test_jupyter_book_itself_builds_cut_contents(small_book, edit):
    edit(small_book / "_toc.yml", "  - file: book/example\n", "")
    program = "from jupyter_book.cli.main import main; main()"
    subprocess.run([sys.executable, "-c", program, "build", ".", "-W", "-q"], check=True)
    pages = small_book.glob("_build/html/book/*.html")
    assert {path.stem for path in pages} == {"index", "before"}


def test_only_our_own_unedited_files_are_replaced(tmp_path):
    publish({"a": b"1", "b": b"1"}, tmp_path)
    (tmp_path / "c").write_text("mine")
    (tmp_path / "b").write_text("edited")
    before = files_in(tmp_path)
    for name, cause in {"b": "edited since", "c": "not made by"}.items():
        with pytest.raises(offnormal.InputError, match=cause):
            publish({"a": b"2", name: b"2"}, tmp_path)
        assert files_in(tmp_path) == before
    publish({"d": b"2"}, tmp_path, replace=True)
    assert set(files_in(tmp_path)) == {"b", "c", "d", RECORD}


def test_a_chapter_runs_again_only_when_its_code_or_text_changes(small_book, monkeypatch, edit):
    package = small_book.parent / "package"
    package.mkdir()
    (package / "__init__.py").write_text("x = 1")
    monkeypatch.setattr(offnormal, "__file__", str(package / "__init__.py"))
    runs = []
    monkeypatch.setattr(execute, "execute", lambda c: runs.append(c.name) or c.notebook())

    def count_runs():
        execute.execute_stale(executable_chapters(small_book).values(), small_book / "cache")
        return len(runs)

    assert (count_runs(), count_runs()) == (1, 1)
    (package / "__init__.py").write_text("x = 2")
    assert count_runs() == 2
    edit(small_book / "book/example.md", "That is all", "The end")
    assert (count_runs(), count_runs()) == (3, 3)


def test_a_cell_that_raises_fails_every_build(small_book, edit):
    edit(small_book / "book/example.md", "import pandas as pd", "1 / 0")
    for _ in range(2):
        with pytest.raises(BookError, match=r"example.md, line 10.*ZeroDivisionError"):
            build_book(small_book, small_book / "_build")


def test_a_warning_fails_the_build(small_book):
    (small_book / "book/example.md").write_text("# Example\n\nSee {ref}`nowhere`.\n")
    with pytest.raises(BookError, match="undefined label: 'nowhere'"):
        build_book(small_book, small_book / "_build")
    assert not (small_book / "_build/html").exists()


def test_a_solution_that_fails_its_check_fails_the_build(small_book, edit):
    edit(small_book / "book/example.md", "x.median()", "x.mean()")
    with pytest.raises(BookError, match=r"fails its check. Not yet: As many lives"):
        build_book(small_book, small_book / "_build")


def test_the_index_has_terms_in_one_spelling_and_no_run_in_words(small_book):
    (small_book / "book/glossary.md").write_text(
        "```{glossary}\nInterval censoring\n  A range.\n```"
    )
    (small_book / "book/example.md").write_text(
        "# Example\n\n**Units that share an oven** are **interval-censored**.\n\n"
        "**Median regression** is robust.\n\n**Tails need care.** They do.\n"
    )
    index = build_book(small_book, small_book / "_build").with_name("genindex.html")
    entries = re.findall(r"<strong>(\w\w.*?)</strong>", index.read_text(encoding="utf-8"))
    assert entries == ["Interval censoring", "Median regression"]


def test_without_tex_one_line_says_what_to_install(small_book, monkeypatch):
    monkeypatch.setattr(shutil, "which", lambda program: None)
    with pytest.raises(BookError, match=r"\A.*apt install texlive-xetex.*\Z"):
        build_book(small_book, small_book / "_build", pdf=True)
    assert not (small_book / "_build").exists()
