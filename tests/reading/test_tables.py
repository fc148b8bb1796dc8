import openpyxl
import pytest

from sherdstudio.errors import InputError
from sherdstudio.reading import parse_length_mm, parse_px_per_mm, read_table

COLUMNS = {"file": (), "width_mm": (), "catalogue": ()}
CLEAN = "file,width_mm,catalogue\nKolomoki é.png,12.5,007\nb.png,80,1-2\n"


def read(path):
    table = read_table(path, COLUMNS, [["file"]])
    return [
        (r.get("file"), parse_length_mm(r.get("width_mm")), r.get("catalogue")) for r in table.rows
    ]


EXPECTED = [("Kolomoki é.png", 12.5, "007"), ("b.png", 80, "1-2")]
VARIANTS = {
    "plain": CLEAN.encode(),
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "UTF-16": CLEAN.replace(",", "\t").encode("utf-16"),
    "UTF-16 unmarked": CLEAN.encode("utf-16-le"),
    "Windows code page": CLEAN.encode("cp1252"),
    "semicolons, decimal comma": CLEAN.replace(",", ";").replace("12.5", "12,5").encode(),
    "quoted decimal comma": CLEAN.replace("12.5", '"12,5"').encode(),
    "old Mac line ends": CLEAN.replace("\n", "\r").encode(),
    "title and empty rows": f"Designs, as of May\n\n{CLEAN}\n,,\n".encode(),
    "separator line": f"sep=;\n{CLEAN.replace(',', ';')}".encode(),
    "header case and spaces": CLEAN.replace("file,width_mm", " File , Width (mm) ").encode(),
    "units": CLEAN.replace("12.5", "1.25 cm").replace("80", "80mm").encode(),
    "guarded text": CLEAN.replace("007", '="007"').encode(),
}


@pytest.mark.parametrize("variant", VARIANTS)
def test_a_table_reads_the_same_however_it_was_saved(tmp_path, variant):
    (tmp_path / "t.csv").write_bytes(VARIANTS[variant])
    assert read(tmp_path / "t.csv") == EXPECTED


def test_xlsx_cells_read_as_they_are_shown(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Read me first"])
    sheet = book.create_sheet()
    for cells in (
        ["Title"],
        [],
        ["FILE", "width mm", "Catalogue"],
        ["Kolomoki é.png", 12.5, 7],
        ["b.png", 80, "1-2"],
    ):
        sheet.append(cells)
    sheet["C4"].number_format = "000"
    book.save(tmp_path / "t.xlsx")
    assert read(tmp_path / "t.xlsx") == EXPECTED


def test_a_guessed_code_page_is_mentioned(tmp_path):
    (tmp_path / "t.csv").write_bytes("file\nЧерепок из раскопа номер один.png\n".encode("cp1251"))
    table = read_table(tmp_path / "t.csv", COLUMNS, [["file"]])
    assert table.rows[0].get("file") == "Черепок из раскопа номер один.png"
    assert ("cp1251" in table.notes[0], table.guessed_encoding) == (True, "cp1251")


@pytest.mark.parametrize("repeats", [1, 30])
@pytest.mark.parametrize(
    ("code_page", "names"),
    [
        ("cp1252", "Città,5 µm,à l'ouest"),
        ("cp1252", "Château Gaillard"),
        ("cp1250", "Dolní Věstonice,Předmostí,Mikulčice"),
        ("cp1250", "Łódź,Wrocław"),
        ("cp1251", "Новгород,Ольвия"),
        ("cp1253", "Κνωσός,Μυκήνες"),
        ("cp1254", "Aşıklı Höyük,Hacılar"),
        ("gbk", "龙山,大汶口,三星堆"),
        ("cp932", "吉野ヶ里,登呂遺跡"),
        ("cp949", "암사동,전곡리,송국리"),
        ("mac_roman", "Çatalhöyük,São João"),
    ],
)
def test_a_few_names_tell_their_code_page(tmp_path, code_page, names, repeats):
    names = names.split(",") * repeats
    rows = "".join(f"IMG_{number:04},{name}\r\n" for number, name in enumerate(names))
    (tmp_path / "t.csv").write_bytes(f"file,catalogue\r\n{rows}".encode(code_page))
    table = read_table(tmp_path / "t.csv", COLUMNS, [["file"]])
    assert [row.get("catalogue") for row in table.rows] == names


def test_a_row_added_in_a_code_page_does_not_spoil_the_utf8_rows(tmp_path):
    (tmp_path / "t.csv").write_bytes("file\nPeñasco\nŁódź\n".encode() + "Forêt\n".encode("cp1252"))
    table = read_table(tmp_path / "t.csv", COLUMNS, [["file"]])
    assert [row.get("file") for row in table.rows] == ["Peñasco", "Łódź", "Forêt"]
    assert table.guessed_encoding == "cp1252"


@pytest.mark.parametrize("saved_as", ["cp1257", "utf-8", "utf-16"])
def test_a_given_encoding_holds_unless_the_file_is_unicode(tmp_path, saved_as):
    (tmp_path / "t.csv").write_bytes("file\nKernavė\n".encode(saved_as))
    table = read_table(tmp_path / "t.csv", COLUMNS, [["file"]], "Windows-1257")
    assert (table.rows[0].get("file"), table.notes, table.guessed_encoding) == ("Kernavė", (), None)


@pytest.mark.parametrize(
    ("encoding", "cause"),
    [("ascii", "line 3 is not ascii"), ("klingon", "no encoding"), ("hex", "no encoding")],
)
def test_a_wrong_encoding_is_named(tmp_path, encoding, cause):
    (tmp_path / "t.csv").write_bytes("file\na\né\n".encode("cp1252"))
    with pytest.raises(InputError, match=f"t.csv: .*{cause}"):
        read_table(tmp_path / "t.csv", COLUMNS, [["file"]], encoding)


@pytest.mark.parametrize("later", ["Level 2", '"Level 2"', '"Level 2', "x" * 131_000], ids=range(4))
def test_a_quote_left_open_costs_only_its_own_row(tmp_path, later):
    (tmp_path / "t.csv").write_text(f'file,catalogue\na,"Mound A\nb,{later}\nc,{"3" * 999}\n')
    table = read_table(tmp_path / "t.csv", COLUMNS, [["file"]])
    assert [row.get("file") for row in table.rows] == (["c"] if later == '"Level 2' else ["b", "c"])
    assert "line 2: a quote is opened" in table.problems[0]


def test_a_cell_may_span_lines_but_is_mentioned_if_they_look_like_rows(tmp_path):
    (tmp_path / "t.csv").write_text('file,catalogue\na,"one\n""two""" \nb,"Pit\nc,12"\nd,5" rim\n')
    table = read_table(tmp_path / "t.csv", COLUMNS, [["file"]])
    assert [row.get("catalogue") for row in table.rows] == ['one\n"two"', "Pit\nc,12", '5" rim']
    assert (table.problems, len(table.notes)) == ((), 1)
    assert "line 4: its quotes make one cell of all up to line 5" in table.notes[0]


def test_a_bare_decimal_comma_among_commas_is_reported_not_misread(tmp_path):
    (tmp_path / "t.csv").write_text("file,width_mm\na.png,12,5\nb.png,80\n")
    table = read_table(tmp_path / "t.csv", COLUMNS, [["file"]])
    assert [row.get("file") for row in table.rows] == ["b.png"]
    assert "line 2: more cells than headings" in table.problems[0]


@pytest.mark.parametrize(
    ("text", "cause"), [("a,b\n1,2\n", "no header row"), ("file,File\n", "two columns")]
)
def test_a_wrong_header_is_named(tmp_path, text, cause):
    (tmp_path / "t.csv").write_text(text)
    with pytest.raises(InputError, match=cause):
        read(tmp_path / "t.csv")


@pytest.mark.parametrize(
    ("text", "mm"), [("12,5", 12.5), ("5 cm", 50), ('2"', 50.8), (" .5m ", 500)]
)
def test_typed_lengths(text, mm):
    assert parse_length_mm(text) == pytest.approx(mm)


@pytest.mark.parametrize(
    "text", ["0", "-3", "nan", "inf", "1e9", "0.001", "", "ten", "5 cm", "9,600 dpi"]
)
def test_zero_negative_and_absurd_scales_are_refused(text):
    with pytest.raises(InputError):
        parse_px_per_mm(text)
