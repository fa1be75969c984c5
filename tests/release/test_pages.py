"""The built HTML, opened from disk in Chromium with no network. `make test-release` runs this."""

import re
import shutil
from functools import cache
from pathlib import Path
from urllib.parse import unquote, urlsplit
from urllib.request import url2pathname

import nbformat
import pytest
from playwright.sync_api import expect, sync_playwright

from offnormal.files.bundled import installed_root
from offnormal.publishing import PDF_NAME
from offnormal.publishing.chapters import all_chapters
from offnormal.publishing.handout import WHEEL
from offnormal.publishing.labels import Labels
from offnormal.report.style import DPI

HTML = installed_root() / "_build" / "html"
CHAPTERS = all_chapters(installed_root())
PHONE = {"width": 375, "height": 740}
DESKTOP = {"width": 1280, "height": 800}
SCROLLS = "e => e.scrollWidth > e.clientWidth + 1"
# Whether 8-point type in a figure is at least 9 pixels high, with all of the figure in sight.
LEGIBLE = f"8 / 72 * e.width / (e.naturalWidth / {DPI}) >= 9 && e.x + e.width <= innerWidth"

# The article's words, without code, and without the formulas that MathJax has set.
PROSE = """() => {
    const article = document.querySelector("article").cloneNode(true);
    const skipped = "pre, code, .sig, mjx-container, script, style";
    article.querySelectorAll(skipped).forEach(e => e.remove());
    return article.textContent;
}"""


@pytest.fixture(scope="module")
def browser():
    program = next(filter(None, map(shutil.which, ["chromium", "chromium-browser"])), None)
    assert program, "Install Chromium."
    with sync_playwright() as playwright:
        quiet = ["--disable-gpu", "--disable-background-networking", "--disable-component-update"]
        yield playwright.chromium.launch(executable_path=program, args=quiet)


@pytest.fixture
def page(browser):
    context = browser.new_context(viewport=PHONE, offline=True)
    context.set_default_timeout(120_000)
    yield context.new_page()
    context.close()


@pytest.fixture(scope="module")
def labels():
    return Labels(installed_root())


@cache
def anchors(path):
    return set(re.findall(r'\bid="([^"]+)"', path.read_text(encoding="utf-8")))


def is_broken(link):
    address = urlsplit(link)
    if address.scheme != "file":
        return False
    path = Path(url2pathname(address.path))
    return not path.is_file() or bool(
        address.fragment and unquote(address.fragment) not in anchors(path)
    )


@pytest.mark.parametrize("chapter", CHAPTERS.values(), ids=CHAPTERS)
def test_page(page, chapter):
    failures = []
    page.on("requestfailed", lambda request: failures.append(request.url))
    page.on("pageerror", lambda error: failures.append(error.message))
    page.goto((HTML / f"{chapter.docname}.html").as_uri())
    page.evaluate("MathJax.startup.promise")

    def each(selector, value="e.textContent"):
        return page.eval_on_selector_all(selector, f"all => all.map(e => {value})")

    assert not failures
    assert not each("article .math:not(:has(mjx-container))")
    assert not each("mjx-merror, mjx-mtext[style*='color: red']")
    assert not each("article .traceback, article .problematic, article .stderr")
    raw = r".{0,30}(?:\{[a-z:-]+\}|:::|%%|\$|\\[a-z(]|\*\*|:[a-z]+:`|\bnan\b).{0,30}"
    assert not re.findall(raw, page.evaluate(PROSE))
    assert not list(filter(is_broken, each("a[href]", "e.href")))
    assert all(each("article img", "e.naturalWidth > 0 && e.alt.split(' ').length > 3"))
    assert all(each("article .solution", "e.classList.contains('toggle-hidden')"))
    assert not any(each("article details", "e.open"))

    each("article details", "e.open = true")
    each("article .toggle-hidden", "e.classList.remove('toggle-hidden')")
    assert page.evaluate("document.documentElement.scrollWidth") <= PHONE["width"]
    wide = each("article div.math", "[e, e.querySelector('mjx-container')].some(" + SCROLLS + ")")
    assert sum(wide) <= len(wide) / 2, "Most formulas must fit a phone: break them with `aligned`."

    assert all(each("article figure img", f"e.currentSrc.includes('narrow-') && {LEGIBLE}"))

    page.set_viewport_size(DESKTOP)
    hidden = "e.scrollWidth > e.clientWidth + 1 && e.textContent.slice(0, 80)"
    assert not list(filter(None, each("article pre", hidden))), "code that scrolls sideways"

    if chapter.has_code:
        with page.expect_download() as download:
            page.eval_on_selector(".btn-download-notebook-button", "e => e.click()")
        assert download.value.suggested_filename == f"{chapter.name}.ipynb"
        offered = nbformat.read(download.value.path(), as_version=4)
        stored = nbformat.read(chapter.paired, as_version=4)
        assert [c.source for c in offered.cells] == [c.source for c in stored.cells]
        assert ("image/png" in str(offered)) >= ("book.figure(" in chapter.text)


@pytest.mark.parametrize("chapter", CHAPTERS.values(), ids=CHAPTERS)
def test_the_notebooks_numbers_are_those_of_the_site(chapter, labels):
    html = (HTML / f"{chapter.docname}.html").read_text(encoding="utf-8")
    for label, target in labels.targets.items():
        if target.page == chapter and target.kind not in ("Chapter", "Section", "Passage"):
            after = re.search(rf'(?s)id="(?:equation-)?{label}".*?class="(?:eqno|caption-n)', html)
            assert after, label
            assert re.search(r"\d[\d.]*", html[after.end() :])[0] == target.number, label


@pytest.mark.parametrize(
    ("words", "chapter"),
    [
        ("tangents", "mml"),
        ("Kaplan-Meier", "censoring"),
        ("confidence interval", "likelihood"),
        ("Cramer-Rao", "likelihood"),
        ("copula", "bivariate-logistic"),
        ("install", "index"),
    ],
)
def test_search_finds_a_term_among_its_first_results(page, words, chapter):
    failures = []
    page.on("requestfailed", lambda request: failures.append(request.url))
    page.goto(f"{(HTML / 'search.html').as_uri()}?q={words}")
    page.wait_for_selector(".search-summary:has-text('finished')", timeout=30_000)
    found = page.eval_on_selector_all("#search-results li > a", "all => all.map(e => e.pathname)")
    assert chapter in [Path(path).stem for path in found[:5]]
    result = page.locator(f"#search-results li:has(> a[href*='/{chapter}.html'])").first
    expect(result.locator(".context .highlighted").first).to_contain_text(
        words[:4], ignore_case=True, timeout=30_000
    )
    assert not failures


def test_the_opening_offers_the_package_and_the_pdf(page):
    page.goto((HTML / "book" / "index.html").as_uri())
    links = page.eval_on_selector_all("#install a", "all => all.map(e => e.href)")
    assert {(HTML / name).as_uri() for name in (WHEEL, f"{PDF_NAME}.pdf")} <= set(links)


def test_the_side_bar_shows_the_current_chapter(page):
    page.set_viewport_size(DESKTOP)
    page.goto((HTML / "book" / "back" / "glossary.html").as_uri())
    expect(page.locator(".bd-sidebar-primary a.current")).to_be_in_viewport()


def test_the_menu_opens_on_a_phone(page):
    page.goto((HTML / "book" / "notation.html").as_uri())
    page.click(".primary-toggle:visible")
    page.click(".bd-sidenav a[href$='mml.html']")
    page.wait_for_url("**/mml.html")


def test_the_front_door_opens_the_book(page):
    page.goto((HTML / "index.html").as_uri())
    page.wait_for_url("**/book/index.html")
