"""What a sheet shows beyond its cells' values: merges, hidden rows and formulas."""

import io
import re
import zipfile

import openpyxl
import pytest

from offnormal import InputError, read_table
from offnormal.files.table import UserTable


def saved(rows, change=None, patch=None):
    """A workbook, after a `change` to its sheet and a `patch` to that sheet's XML."""
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    if change:
        change(book.active)
    book.save(first := io.BytesIO())
    with zipfile.ZipFile(first) as old, zipfile.ZipFile(file := io.BytesIO(), "w") as new:
        for name in old.namelist():
            text = old.read(name).decode()
            new.writestr(name, re.sub(*patch, text) if patch and "sheet1" in name else text)
    return io.BytesIO(file.getvalue())


def test_a_merged_cell_belongs_to_each_of_its_rows():
    rows = [["Trial"], [None, "Feed", "Dose", "Gain"]]
    rows += [[None, "AABBB"[at], 5 + 5 * (at > 2), 10.5 + at**2] for at in range(5)]
    ranges = ["A1:D1", "B3:B4", "B5:B7", "C3:C5", "C6:C7"]
    table = read_table(saved(rows, lambda sheet: [sheet.merge_cells(one) for one in ranges]))
    assert table["Feed"].tolist() == list("AABBB")
    assert table["Dose"].tolist() == [5, 5, 5, 10, 10]


def test_a_label_merged_across_columns_belongs_to_each():
    rows = [["Feed", "Dose", "Gain"], ["Control", None, 1], [None, None, 2], ["A", "low", 4]]
    table = read_table(saved(rows, lambda sheet: sheet.merge_cells("A2:B3")))
    assert table["Dose"].tolist() == ["Control", "Control", "low"]


def test_a_row_of_no_height_is_hidden():
    file = saved(
        [["x"], [1], [99], [2]], patch=('<row r="3"', '<row r="3" ht="0" customHeight="1"')
    )
    with pytest.warns(UserWarning, match=r"hidden or filtered .*\(line 3\)"):
        read_table(file)


def test_a_merged_response_is_pointed_out():
    rows = [["g", "y"], ["a", 1], ["a", 1], ["b", 4]]
    table = UserTable(saved(rows, lambda sheet: sheet.merge_cells("B2:B3")))
    assert table.response(1)[0].tolist() == [1, 1, 4]
    assert "merged cell counts once for each" in table.doubts[0]


def test_hidden_rows_are_read_with_a_warning():
    def hide(sheet):
        sheet.row_dimensions[3].hidden = sheet.row_dimensions[9].hidden = True

    with pytest.warns(UserWarning, match=r"hidden or filtered .*\(line 3\)"):
        assert read_table(saved([["x"], [1], [99], [2]], hide))["x"].tolist() == [1, 99, 2]


FORMULAS = [["x", "y"], [1.5, "=A2*2"], [2.5, "=A3*2"], [7, 3]]
NO_VALUE = r"<v ?/>|<v></v>"


@pytest.mark.parametrize("patch", [None, (NO_VALUE, ""), (NO_VALUE, "<v>0</v>")])
def test_a_formula_with_no_stored_value_is_an_error_where_it_is_used(patch):
    table = UserTable(saved(FORMULAS, patch=patch))
    assert table.numbers(0).tolist() == [1.5, 2.5, 7]
    for read in (table.numbers, table.labels):
        with pytest.raises(InputError, match=r"row 2, column 'y'.*formula.*save it"):
            read(1)


def test_a_row_of_nothing_but_such_a_formula_is_not_blank():
    with pytest.raises(InputError, match="row 4, column 'x'"):
        read_table(saved([["x"], [1.5], [2.5], ["=A2*10"], [5.5]]))


def test_a_formula_with_a_stored_value_is_that_value():
    assert read_table(saved(FORMULAS, patch=(NO_VALUE, "<v>5</v>")))["y"].tolist() == [5, 5, 3]
    empty_text = (rf"(<c [^>]*)(><f>[^<]*</f>)(?:{NO_VALUE})", r'\1 t="str"\2<v></v>')
    assert read_table(saved(FORMULAS, patch=empty_text))["y"].isna().sum() == 2


def test_cells_need_no_addresses():
    file = saved([["x", "y"], [1, 2], [3, 5]], patch=(r' r="[A-Z]+\d+"', ""))
    assert read_table(file).to_dict("list") == {"x": [1, 3], "y": [2, 5]}


def test_only_cells_with_values_make_a_sheet_wide():
    def paint(sheet):
        sheet["XFD2"].number_format = "0.0"

    assert read_table(saved([["x"], [1], [2]], paint)).shape == (2, 1)
    with pytest.raises(InputError, match="more than 1,000 columns"):
        read_table(saved([["x"], [1], [2]], lambda sheet: sheet.cell(900, 16_000, 1)))
