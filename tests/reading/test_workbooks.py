import datetime
import tracemalloc
import zipfile

import openpyxl
import pytest

from sherdstudio.errors import InputError
from sherdstudio.matching import list_designs
from sherdstudio.reading import read_table

COLUMNS = {"sherd": (), "site": (), "context": ()}


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    return book


@pytest.fixture
def read(tmp_path):
    def read(book, *replacement):
        """`replacement` changes the XML, to what another program would have written."""
        book.save(path := tmp_path / "t.xlsx")
        if replacement:
            with zipfile.ZipFile(path) as archive:
                parts = {name: archive.read(name) for name in archive.namelist()}
            assert any(replacement[0] in part for part in parts.values())
            with zipfile.ZipFile(path, "w") as archive:
                for name, part in parts.items():
                    archive.writestr(name, part.replace(*replacement))
        return read_table(path, COLUMNS, [["sherd"]])

    return read


def sites(table):
    return [row.get("site") for row in table.rows]


@pytest.mark.parametrize(
    ("value", "number_format", "shown"),
    [
        (1998.1, "0.00", "1998.10"),
        (7, '"SC-"000', "SC-007"),
        (120034, "00\\-0000", "12-0034"),
        (2.5, "0", "3"),
        (0.25, "0%", "25%"),
        ("x", '"A-"@', "A-x"),
        (0.1 + 0.2, "General", "0.3"),
        (123456789012345, "General", "123456789012345"),
        (True, "General", "TRUE"),
        ("#N/A", "General", "#N/A"),
        (datetime.date(2026, 3, 4), "d-mmm", "4-Mar"),
        (datetime.date(2026, 3, 4), "mm-dd-yy", "2026-03-04"),
        (datetime.timedelta(hours=36), "[h]:mm", "36:00"),
        (1e300, "0.00", "1e+300"),
    ],
)
def test_a_cell_is_what_excel_shows(read, value, number_format, shown):
    book = workbook(a=[["sherd", "site"], ["s", value]])
    book["a"]["B2"].number_format = number_format
    assert sites(read(book)) == [shown]


@pytest.mark.parametrize(
    ("value", "number_format", "mm"),
    [(123.456, "0", 123.456), (1200, "#,##0", 1200), (12.34, '0 "cm"', 123.4)],
)
def test_a_size_keeps_its_digits_and_takes_its_shown_unit(tmp_path, value, number_format, mm):
    book = workbook(a=[["file", "width_mm"], ["a.png", value]])
    book["a"]["B2"].number_format = number_format
    book.save(tmp_path / "designs.xlsx")
    (tmp_path / "a.png").touch()
    assert list_designs(tmp_path)[0][0].width_mm == pytest.approx(mm)


def test_every_visible_sheet_is_read_or_named(read):
    book = workbook(
        old=[["sherd", "site"], ["s", "OLD"]],
        first=[["sherd", "site"], ["s", "NEW"]],
        remarks=[["Ask about box 3"]],
        empty=[],
        muddled=[["sherd", "site", "Site"], ["u", "1", "2"]],
        second=[["Site", "Sherd"], ["B", "t"]],
    )
    book["old"].sheet_state = "hidden"
    table = read(book)
    assert sites(table) == ["NEW", "B"]
    assert table.rows[1].place.endswith("sheet 'second', line 2")
    assert [line.split("'")[1] for line in table.notes] == ["old", "remarks"]
    assert [line.split("'")[1] for line in table.problems] == ["muddled"]


def test_a_hidden_sheet_is_not_read_even_as_the_only_table(read):
    book = workbook(cover=[["Finds"]], old=[["sherd"], ["s"]])
    book["old"].sheet_state = "veryHidden"
    with pytest.raises(InputError, match="Hidden sheets are not read"):
        read(book)


def test_a_merged_cell_holds_for_all_that_it_covers(read):
    rows = [
        ["Finds"],
        ["sherd", "site", "context"],
        [],
        ["a", "9Bi3"],
        ["b"],
        [],
        ["c"],
        ["d", "x"],
    ]
    book = workbook(a=rows)
    for area in ("A1:C1", "A2:A3", "B2:B3", "B4:B7", "B8:C8"):
        book["a"].merge_cells(area)
    assert [tuple(row.cells.values()) for row in read(book).rows] == [
        *((name, "9Bi3", "") for name in "abc"),
        ("d", "x", "x"),
    ]


def test_a_formula_gives_its_value_or_is_named(read):
    book = workbook(a=[["sherd", "site", "context"], ["s", '=A2&"x"', "kept"]])
    table = read(book)
    assert (sites(table), table.rows[0].get("context")) == ([""], "kept")
    assert "line 2: B2 holds a formula with no value" in table.problems[0]
    for value in ("sx", ""):
        # The formula with no value moves to a column that no one asks for.
        computed = f'<c r="B2" t="str"><f>A2</f><v>{value}</v></c><c r="Z2">'
        table = read(
            workbook(a=[["sherd", "site"], ["s", "=A2"]]), b'<c r="B2">', computed.encode()
        )
        assert (sites(table), table.problems) == ([value], ())


def test_a_far_styled_cell_costs_nothing(read):
    book = workbook(a=[["sherd", "site"], ["s", "X"]])
    book["a"]["H100000"].number_format = "0.0"
    tracemalloc.start()
    table = read(book)
    peak_bytes = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert (sites(table), peak_bytes < 20e6) == (["X"], True)


def test_a_sheet_that_understates_its_size_is_read_whole(read):
    book = workbook(a=[["sherd", "site"], ["s", "X"], ["t", "Y"]])
    assert sites(read(book, b'ref="A1:B3"', b'ref="A1:A1"')) == ["X", "Y"]
