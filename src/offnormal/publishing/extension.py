"""The Sphinx extension that `_config.yml` loads. It gives Sphinx each chapter ready executed."""

import json
import shutil
from functools import cache
from importlib import resources
from importlib.metadata import version
from pathlib import Path
from typing import Any, ClassVar

import nbformat
import pybtex.plugin
from docutils import nodes
from docutils.parsers.rst import directives
from sphinx.application import Sphinx
from sphinx.util.docutils import SphinxDirective
from sphinxcontrib.bibtex.plugin import register_plugin

from offnormal.files.write import write_atomically, write_together
from offnormal.publishing import PDF_NAME, printing
from offnormal.publishing.chapters import executable_chapters, to_notebook
from offnormal.publishing.execute import execute_stale
from offnormal.publishing.folders import RECORD
from offnormal.publishing.handout import INSTALL, WHEEL, handout
from offnormal.publishing.indexing import IndexTerms, SearchWithoutAccents, sentences
from offnormal.publishing.labels import Labels
from offnormal.publishing.pages import set_page
from offnormal.publishing.reference import CommandReference, RoundBrackets, SurnameFirst
from offnormal.publishing.wheel import wheel
from offnormal.report.tables import TABLE_CSS

_STATIC = Path(__file__).parent / "static"


class numbered_table(nodes.General, nodes.Element):
    """A caption, and then a table that is already set in HTML and in LaTeX."""


class NumberedTable(SphinxDirective):
    has_content = True
    option_spec: ClassVar[dict[str, Any]] = dict.fromkeys(["name", "folded"], directives.unchanged)

    def run(self) -> list[nodes.Node]:
        caption, *forms = self.parse_content_to_nodes()
        table = numbered_table("", nodes.caption("", "", *caption.children), *forms)
        table["folded"] = self.options.get("folded", "")
        self.set_source_info(table)
        self.add_name(table)
        return [table]


def _table_in_html(writer: Any, table: numbered_table) -> None:
    caption, *forms = table.children
    writer.body.append(writer.starttag(table, "div", CLASS="numbered-table"))
    caption.walkabout(writer)
    if table["folded"]:
        writer.body.append(f"<details><summary>{table['folded']}</summary>")
    for form in forms:
        form.walkabout(writer)
    writer.body.append("</details></div>\n" if table["folded"] else "</div>\n")
    raise nodes.SkipNode


def _table_in_latex(writer: Any, table: numbered_table) -> None:
    caption, _, latex = table.children
    kind = "booklongtable" if r"\begin{longtable}" in latex.astext() else "booktable"
    writer.body.append(f"\n\\begin{{{kind}}}")
    caption.walkabout(writer)
    writer.body.append(f"{writer.hypertarget_to(table)}\n{latex.astext()}\n\\end{{{kind}}}\n")
    raise nodes.SkipNode


def _image_in_html(writer: Any, image: nodes.image) -> None:
    """A figure whose class names a narrow form shows that form on a phone."""
    page = writer.builder.current_docname
    writer.body.append("<picture>")
    for name in image["classes"]:
        if name.startswith("narrow-"):
            address = _address(page, f"{name}.png")
            writer.body.append(f'<source media="(max-width: 540px)" srcset="{address}">')
    type(writer).visit_image(writer, image)
    writer.body.append("</picture>")
    raise nodes.SkipNode


def _address(page: str, file: str) -> str:
    """The way from `page` to a file that was attached to it."""
    return f"{'../' * page.count('/')}_downloads/{Path(page).name}/{file}"


def read_page(text: str) -> nbformat.NotebookNode:
    """The reader of `.md` files, which `_swap_source` has turned into notebooks."""
    return nbformat.reads(text, as_version=4)


def _executed(app: Sphinx) -> Path:
    return Path(app.config.offnormal_executed or Path(app.outdir).parent / "executed")


@cache
def _labels(app: Sphinx) -> Labels:
    return Labels(Path(app.config.offnormal_taken_from or app.srcdir))


def _prepare(app: Sphinx) -> None:
    if not app.config.offnormal_executed:
        execute_stale(executable_chapters(Path(app.srcdir)).values(), _executed(app))
        Path(app.outdir, RECORD).unlink(missing_ok=True)  # Sphinx is about to make it untrue


def _configure(app: Sphinx, config: Any) -> None:
    config.html_static_path.append(str(_STATIC))
    config.include_patterns = [
        f"{Path(page).with_suffix('').as_posix()}.*" for page in config.external_site_map
    ]
    if config.offnormal_taken_from:
        app.add_css_file("alone.css")
    preamble = (_STATIC.parent / "preamble.tex").read_text(encoding="utf-8")
    preamble += rf"\newcommand{{\bookversion}}{{{version('offnormal')}}}"
    config.latex_elements = {"preamble": preamble} | config.latex_elements


def _swap_source(app: Sphinx, docname: str, source: list[str]) -> None:
    name, top = Path(docname).name, "../" * docname.count("/")

    def attach(file: str, content: str | bytes) -> str:
        if app.builder.format == "html":
            write_atomically(Path(app.outdir, "_downloads", name, file), content)
        return _address(docname, file)

    has_code = "\n```{code-cell}" in source[0]
    path = _executed(app) / f"{name}.ipynb"
    notebook = nbformat.read(path, as_version=4) if has_code else to_notebook(source[0])
    page = set_page(notebook, attach, vector=app.builder.format == "latex")
    if not has_code:
        del page.metadata["kernelspec"]
    built = {Path(found).name for found in app.env.found_docs}
    linked = {name} if app.config.offnormal_taken_from else built
    for cell in page.cells:
        if cell.cell_type == "markdown":
            text = _labels(app).resolve(cell.source, linked=linked)
            cell.source = text.replace(":::{install}\n:::", _installation(app, top))
        elif figure := cell.metadata.get("mystnb", {}).get("figure"):
            figure["caption"] = _labels(app).resolve(figure["caption"], linked=linked)
    if _needs_references(app, name, built):
        references = "## References\n\n```{bibliography}\n```"
        page.cells.append(nbformat.v4.new_markdown_cell(references))
        page.metadata.source_map.append(source[0].count("\n"))
    source[0] = nbformat.writes(page)


def _installation(app: Sphinx, top: str) -> str:
    """What `:::{install}` stands for. The build uncovers the link to the PDF once there is one."""
    command = (
        f"In the folder where you saved it, with Python 3.11 or later, run:\n\n```bash\n{INSTALL}"
        "\n```\n\nLeave out `[book,lab]` if you only want to fit your own data. In the project's "
        "source folder, write `.` in place of the file's name."
    )
    if app.builder.format != "html" or app.config.offnormal_taken_from:
        return f"Fetch the package from the opening page of the book's site. {command}"
    return (
        f'Download <a href="{top}{WHEEL}" download>the package</a>, which holds the code, the data '
        f"and the text of this book. {command}\n\n"
        f'<!--pdf<p>The book is also <a href="{top}{PDF_NAME}.pdf">one PDF</a>.</p>pdf-->'
    )


def _needs_references(app: Sphinx, name: str, built: set[str]) -> bool:
    """If the bibliography is not among the pages, the last of them takes a list."""
    pages = {key: page.text for key, page in _labels(app).listed.items() if key in built}
    text = "".join(pages.values())
    return name == [*pages][-1] and "{cite" in text and "{bibliography}" not in text


def _keep_numbers(app: Sphinx, env: Any) -> list[str]:
    """Chapters built apart from the book have the numbers that they have in it."""
    targets = _labels(app).targets
    for page, kinds in env.toc_fignumbers.items() if app.config.offnormal_taken_from else ():
        chapter = _labels(app).chapters.get(page)
        for numbers in kinds.values():
            for label, own in numbers.items():
                target = targets.get(label) or targets.get(label.removeprefix("equation-"))
                numbers[label] = target.place if target else (chapter, *own) if chapter else own
    return []


def _offer_notebook(app: Sphinx, page: str, template: str, context: Any, doctree: Any) -> None:
    if doctree and "kernelspec" in app.env.metadata[page]:
        context["ipynb_source"] = f"{page}.ipynb"
    context["metatags"] = context.get("metatags", "") + f"<style>{TABLE_CSS}</style>"


def _offer_excerpts(app: Sphinx, page: str, template: str, context: Any, doctree: Any) -> None:
    if page == "search":
        app.add_js_file("excerpts.js")
    elif doctree and not app.config.offnormal_taken_from:
        script = f"document.currentScript.sentences = {json.dumps(sentences(doctree))};"
        write_together({Path(app.outdir, f"{page}.sentences.js"): script}, sync=False)


def _copy_files(app: Sphinx, error: Exception | None) -> None:
    """Add the notebooks, the wheel, and the part of MathJax that sets formulas offline."""
    if error or app.builder.format != "html":
        return
    labels, files = _labels(app), dict[Path, str | bytes]()
    for page in app.env.found_docs:
        if "kernelspec" in app.env.metadata[page]:
            target = Path(app.outdir, "_sources", f"{page}.ipynb")
            executed = nbformat.read(_executed(app) / target.name, as_version=4)
            files[target] = text = nbformat.writes(
                handout(labels.listed[target.stem], executed, labels)
            )
            # A page that is opened from disk can fetch nothing but a script: see book.js.
            files[target.with_suffix(".ipynb.js")] = f"saveNotebook({json.dumps(text)});"
    if not app.config.offnormal_taken_from:
        files[Path(app.outdir, WHEEL)] = wheel(labels.root)
    write_together(files, sync=False)
    mathjax = Path(str(resources.files("sphinx-mathjax-offline")), "static", "mathjax")
    target = Path(app.outdir, "_static", "mathjax")
    shutil.copytree(mathjax / "output" / "chtml", target / "output" / "chtml", dirs_exist_ok=True)
    shutil.copy(mathjax / "tex-chtml-full.js", target)


def _always_outdated(app: Sphinx, env: Any, *changes: Any) -> list[str]:
    """Read every page again: Sphinx cannot see a change in the code, and forgets its warnings."""
    return list(env.found_docs)


def setup(app: Sphinx) -> dict[str, bool]:
    app.add_config_value("offnormal_executed", "", "env")
    app.add_config_value("offnormal_taken_from", "", "env")  # the book, for chapters built alone
    app.add_config_value("offnormal_parts", {}, "env")
    writers: dict[str, Any] = {"html": (_table_in_html, None), "latex": (_table_in_latex, None)}
    app.add_enumerable_node(numbered_table, "table", **writers)
    app.add_node(nodes.image, override=True, html=(_image_in_html, None))
    app.add_directive("numbered-table", NumberedTable)
    app.add_directive("command-reference", CommandReference)
    app.add_transform(IndexTerms)
    app.add_search_language(SearchWithoutAccents)
    for transform in printing.TRANSFORMS:
        app.add_post_transform(transform)
    register_plugin("sphinxcontrib.bibtex.style.referencing", "round_brackets", RoundBrackets)
    pybtex.plugin.register_plugin("pybtex.style.formatting", "surname_first", SurnameFirst)
    app.add_css_file("book.css")
    app.add_js_file("book.js")
    app.set_html_assets_policy("always")  # a page's only formulas may be inside a table
    app.connect("config-inited", _configure, priority=950)  # after the contents are read
    app.connect("builder-inited", _prepare)
    app.connect("env-get-outdated", _always_outdated)
    app.connect("env-get-updated", _keep_numbers, priority=900)
    app.connect("source-read", _swap_source)
    app.connect("html-page-context", _offer_notebook)
    app.connect("html-page-context", _offer_excerpts)
    app.connect("build-finished", _copy_files)
    return {"parallel_read_safe": True, "parallel_write_safe": True}
