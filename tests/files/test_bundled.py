import numpy as np
import pytest

from offnormal import InputError, load_dataset, read_table
from offnormal.files import bundled
from offnormal.files.columns import load_columns

ROWS = {"ball_bearings": 23, "brix": 24, "darwin": 15, "erosion": 13, "firms": 24}
ROWS |= {"leukaemia": 16, "pig_feed": 20, "uk_pigs": 48, "woolson": 14}
ROWS |= {"cracks": 8, "faithful": 272, "fremale": 100, "genfan": 70, "ifluid": 41, "imotor": 40}
ROWS |= {"insect_sprays": 72, "lung": 228, "npk": 24, "ozone_lt": 116, "ozone_nd": 116}
ROWS |= {"phones": 24, "poisons": 48, "rivers": 141, "salinity": 108, "tobin": 20}
ROWS |= {"capacitor": 64, "stocks": 1860}


def test_every_data_set_is_whole_credited_and_readable_as_a_users_file():
    assert bundled.dataset_names() == sorted(ROWS)
    credits = (bundled.book_root() / "data/datasets/README.md").read_text(encoding="utf-8")
    for name, rows in ROWS.items():
        data = load_dataset(name)
        assert len(data if name in ("lung", "salinity") else data.dropna()) == rows
        assert f"| `{name}` | {rows} |" in credits
        assert all(f"``{word}``" in load_dataset.__doc__ for word in [name, *data])
        if name != "ozone_lt":  # whose bounds are no numbers
            read = read_table(bundled.dataset_path(name))
            assert read.shape == data.shape
            assert read[list(numbers := data.select_dtypes("number"))].equals(numbers)


def test_an_unknown_data_set_names_the_nearest():
    with pytest.raises(InputError, match="Did you mean 'leukaemia'"):
        load_dataset("leukemia")


def test_published_tables_keep_their_printed_digits():
    numbers = bundled.read_published("raheem2005", "simulations")
    assert {"4.1", "4.10"} <= set(numbers["table"])
    assert numbers["value"].dtype == float
    for text in (["value"], True):
        printed = bundled.read_published("raheem2005", "simulations", text=text)["value"]
        assert printed.str.endswith("0").any()
        assert printed.astype(float).equals(numbers["value"])


def test_an_empty_printed_cell_is_empty_text():
    assert "" in set(
        bundled.read_published("sazak2003", "example_tests", text=["f_form"])["f_form"]
    )


def test_a_copy_of_the_book_is_used_from_inside_it(tmp_path, monkeypatch):
    for name in ("_config.yml", "_toc.yml"):
        (tmp_path / name).touch()
    monkeypatch.chdir(tmp_path)
    assert bundled.book_root() == bundled.installed_root()  # somebody else's Jupyter Book
    for name in ("book", "data/datasets", "data/published"):
        (tmp_path / name).mkdir(parents=True)
    monkeypatch.chdir(tmp_path / "book")
    assert bundled.book_root() == tmp_path


def test_a_chapter_takes_a_readers_file_in_place_of_its_own(tmp_path):
    assert list(load_columns("uk_pigs", "", x="slaughter", removed="")) == ["x"]
    (path := tmp_path / "mine.csv").write_text("Lot;Yield;Note\n01;1,5;\n2;2,5;ok\n")
    data = load_columns("brix", path, y="yield", group="lot", labels=["group"])
    assert data.to_dict("list") == {"y": [1.5, 2.5], "group": ["01", "2"]}
    with pytest.raises(InputError, match="line 2, column 'Note': the value is missing"):
        load_columns("brix", path, group="note", labels=["group"])


def test_only_bounds_may_be_open(tmp_path):
    (path := tmp_path / "mine.csv").write_text("From,To,k,pH\n,2,3,?!\n1,Inf,,7\n2,NA,1,7\n")
    ends = {"lower": "from", "upper": "to"}
    data = load_columns("salinity", path, **ends, bounds=list(ends))
    np.testing.assert_equal(data.to_numpy(), [[np.nan, 2], [1, np.inf], [2, np.nan]])
    with pytest.raises(InputError, match="line 3, column 'k': the value is missing"):
        load_columns("salinity", path, **ends, counts="k", bounds=list(ends))


def test_a_chapter_which_has_no_flags_gives_a_remedy_that_works(tmp_path):
    (path := tmp_path / "mine.csv").write_text('lot,time\na,"8,064"\nb,"1,764"\n')
    with pytest.raises(InputError, match=r"read_table\(FILE, decimal=\.\.\.\)\.to_csv"):
        load_columns("imotor", path, time="time")
    read_table(path, decimal=".").to_csv(plain := tmp_path / "plain.csv", index=False)
    assert load_columns("imotor", plain, time="time")["time"].tolist() == [8064, 1764]
