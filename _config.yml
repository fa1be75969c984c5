title: Off the Normal
author: ""
copyright: ""
exclude_patterns: [_build, "**.ipynb_checkpoints", ".*", data, dist, notebooks, src, tests]

bibtex_bibfiles: [book/references.bib]

execute:
  execute_notebooks: "off"  # the extension below runs each chapter once, for HTML and PDF alike

parse:
  myst_enable_extensions: [amsmath, colon_fence, deflist, dollarmath]

# Binder and Colab buttons appear once the repository has an address.
repository:
  url: ""
  branch: main

latex:
  latex_engine: xelatex
  use_jupyterbook_latex: false
  latex_documents:
    targetname: off-the-normal.tex

sphinx:
  recursive_update: true
  config:
    # In place of Jupyter Book's own list, some of which reaches for the network.
    extensions:
      - jupyter_book
      - myst_nb
      - offnormal.publishing.extension
      - sphinx.ext.autodoc
      - sphinx.ext.napoleon
      - sphinx_book_theme
      - sphinx_comments
      - sphinx_copybutton
      - sphinx_design
      - sphinx_exercise
      - sphinx_external_toc
      - sphinx_proof
      - sphinx_togglebutton
      - sphinxcontrib.bibtex
    language: en
    default_role: code
    add_module_names: false
    napoleon_use_param: false
    autodoc_typehints: none
    autodoc_member_order: bysource
    toc_object_entries: false
    html_theme_options: {navbar_persistent: [], footer_content_items: []}
    html_domain_indices: false
    latex_domain_indices: false
    latex_table_style: [booktabs]
    latex_use_xindy: false
    nb_custom_formats:
      .md: [offnormal.publishing.extension.read_page, {}]
    nb_code_prompt_show: Show the code
    nb_code_prompt_hide: Hide the code
    bibtex_reference_style: round_brackets
    bibtex_default_style: surname_first
    mathjax_path: mathjax/tex-chtml-full.js
    mathjax3_config: {chtml: {matchFontHeight: false, scale: 1.1}}
    math_numfig: true
    math_eqref_format: ({number})
    numfig_format: {figure: Figure %s, table: Table %s, code-block: Listing %s, section: Section %s}
    html_show_copyright: false
    offnormal_parts:  # the words that open each part of the PDF, by the folder of its chapters
      foundations: >-
        What the rest of the book stands on: families of laws that allow for skewness and heavy
        tails, the likelihood of a censored sample, and how to maximise it, exactly or in closed
        form. It ends with the tools by which every later claim is tested.
      bivariate: >-
        Two measurements on each unit, and one law for the pair. Gumbel’s bivariate logistic law is
        small enough to be fitted in four different ways, so it shows how estimators are compared,
        and what happens when real data do not follow the model.
      progressive: >-
        A life test in which survivors are withdrawn as it goes. We fit a law that is both skewed
        and heavy-tailed, make confidence intervals from a handful of failures, and ask what a
        scheme of withdrawals gains and what it costs.
      regression: >-
        A straight line, when the errors are not normal and the regressor may be as random as the
        response. We estimate the line, test it, and then lose some of the data to censoring.
      anova: >-
        Groups compared, with something known beforehand. We start from the normal posterior, change
        the law of the errors and of the prior, and see how much harm a wrong prior can do.
      real-data: >-
        Data seldom come as the earlier parts take them. Units are inspected now and then, enter
        late, or fall below a limit of detection. The same likelihood serves, and we use it on real
        data sets from start to finish.
      back: >-
        How to analyse your own data, run the book again, and teach from it; how far our numbers
        agree with those of the sources; and the pages in which to look things up.
    latex_elements:
      papersize: a4paper
      pointsize: 11pt
      figure_align: "!htbp"
      tableofcontents: \renewcommand{\contentsname}{Contents}\sphinxtableofcontents
      extraclassoptions: openany,oneside
      fvset: \fvset{fontsize=\footnotesize}
      fncychap: ""
      printindex: \footnotesize\raggedright\printindex
      fontpkg: |
        \setmainfont{FreeSerif}[Extension=.otf, UprightFont=*, ItalicFont=*Italic,
          BoldFont=*Bold, BoldItalicFont=*BoldItalic]
        \setsansfont{FreeSans}[Extension=.otf, UprightFont=*, ItalicFont=*Oblique,
          BoldFont=*Bold, BoldItalicFont=*BoldOblique, Scale=MatchLowercase]
        \setmonofont{DejaVu Sans Mono}[Scale=0.81, HyphenChar=None]
      maketitle: \booktitlepage{Off the Normal}{Inference for skewed, heavy-tailed and censored data}
      sphinxsetup: >-
        hmargin=2.3cm, vmargin=2.5cm, div.note_title-background-TeXcolor={RGB}{226,236,246}
