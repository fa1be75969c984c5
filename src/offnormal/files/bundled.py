"""Where the book and its data are: in a checkout, in a reader's copy, or inside the package."""

from __future__ import annotations

from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING

from offnormal.errors import unknown_name

if TYPE_CHECKING:
    import pandas as pd

_PACKAGE = Path(__file__).resolve().parents[1]
# More than a configuration file, so that somebody else's Jupyter Book is not taken for this one.
_MARKS = ("_config.yml", "_toc.yml", "book", "data/datasets", "data/published")


def installed_root() -> Path:
    """The book that came with this code: inside the wheel, or else the checkout."""
    bundle = _PACKAGE / "_bundle"
    return bundle if bundle.is_dir() else _PACKAGE.parents[1]


def book_root() -> Path:
    """The copy of the book that holds the working directory, or else the installed one."""
    here = Path.cwd()
    for folder in (here, *here.parents):
        if all((folder / mark).exists() for mark in _MARKS):
            return folder
    return installed_root()


def dataset_names() -> list[str]:
    """The names that `load_dataset` takes."""
    return sorted(path.stem for path in (book_root() / "data/datasets").glob("*.csv"))


def dataset_path(name: str) -> Path:
    """The file of a bundled data set."""
    return _csv_in(book_root() / "data/datasets", name, "data set")


def load_dataset(name: str) -> pd.DataFrame:
    """One of the data sets that the book analyses.

    Those of the book's sources, with their columns:

    - ``ball_bearings``: ``million_revolutions`` endured by 23 bearings.
    - ``brix``: ``location`` and degrees ``brix`` of 24 lots of molasses.
    - ``darwin``: ``height_difference`` in 15 pairs of plants.
    - ``erosion``: ``erosion_rate`` in 13 US states.
    - ``firms``: dividend ``payout`` and ``value_change`` of 24 Turkish companies.
    - ``leukaemia``: ``wbc``, the white blood count / 100, and ``weeks`` survived by 16 patients.
    - ``pig_feed``: ``feed`` and ``gain`` in pounds of 20 pigs.
    - ``uk_pigs``: ``quarter``, ``slaughter`` and ``herd_size`` over 48 quarters.
    - ``woolson``: ``years`` from admission to death, and ``age`` at death, of 14 patients.

    Those of R's packages:

    - ``capacitor``: ``temperature``, ``voltage``, ``time`` and ``status`` (1 failed) of 64 units.
    - ``cracks``: ``days`` of 8 inspections of 167 turbine parts, and how many newly ``fail``.
    - ``faithful``: minutes of 272 ``eruptions`` of a geyser, and of ``waiting`` for the next.
    - ``fremale``: ``AgeIn``, ``AgeOut`` and ``Death`` of 100 fictitious insured people.
    - ``genfan``: ``hours`` and ``status`` (1 failed) of 70 fans.
    - ``ifluid``: ``time`` to breakdown and ``voltage`` in 41 tests of an insulating fluid.
    - ``imotor``: ``temp``, ``time`` and ``status`` (1 failed) in 40 tests of motor insulation.
    - ``insect_sprays``: ``count`` of insects and ``spray`` in 72 plots.
    - ``lung``: ``time``, ``status`` (2 dead), ``age``, ``sex``, ``inst``, ``ph.ecog``,
      ``ph.karno``, ``pat.karno``, ``meal.cal`` and ``wt.loss`` of 228 patients.
    - ``npk``: ``block``, fertilisers ``N``, ``P`` and ``K``, and ``yield`` of 24 plots of peas.
    - ``ozone_lt``: ``ozone`` on 116 days, with "<20" below a detection limit of our making.
    - ``ozone_nd``: the same, as ``ozone`` and ``censored``.
    - ``phones``: ``year`` and millions of ``calls`` in Belgium over 24 years.
    - ``poisons``: survival ``time``, ``poison`` and ``treat`` of 48 animals.
    - ``rivers``: ``length`` in miles of 141 rivers.
    - ``salinity``: ``left`` and ``right`` bounds on 108 tolerances of salt.
    - ``stocks``: closing values of the ``DAX``, ``SMI``, ``CAC`` and ``FTSE`` on 1,860 days.
    - ``tobin``: ``durable`` goods bought, ``age`` and liquidity ``quant`` of 20 households.

    ``data/datasets/README.md`` gives the credit, the licence and the units of each.

    >>> import offnormal as on
    >>> on.load_dataset("brix").head(2)
      location  brix
    0        I  81.6
    1        I  81.3
    """
    import pandas as pd

    return pd.read_csv(dataset_path(name))


def read_published(source: str, name: str, *, text: bool | Iterable[str] = ()) -> pd.DataFrame:
    """What a source prints, from `data/published/SOURCE/NAME.csv`.

    The column `table` is always text. So are the columns in `text`, or all of them if it is True:
    their cells keep the printed digits, trailing zeros included, and an empty one is "".

    >>> "table" in read_published("akgul2017", "tables_1_3")
    True
    """
    import pandas as pd

    path = _csv_in(book_root() / "data/published" / source, name, f"table of {source}")
    if text is True:
        return pd.read_csv(path, dtype=str, keep_default_na=False)
    names = ["table", *(text or ())]
    table = pd.read_csv(path, dtype=dict.fromkeys(names, str))
    return table.fillna(dict.fromkeys(names, ""))


def _csv_in(folder: Path, name: str, kind: str) -> Path:
    paths = {path.stem: path for path in sorted(folder.glob("*.csv"))}
    if not isinstance(name, str) or name not in paths:
        raise unknown_name(kind, name, paths)
    return paths[name]
