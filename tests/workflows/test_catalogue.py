import io
import zipfile

import openpyxl
import pytest

from sherdstudio.workflows.add.catalogue import import_catalogue


def fields(project):
    sherd = project.sherds.get(2)
    return sherd.catalogue, sherd.site, sherd.context


def test_usual_headings_are_read_and_unused_columns_named(project, tmp_path):
    path = tmp_path / "a.csv"
    path.write_text("Sherd,Site name,Site Number,Context No.,Weight\nrubbing,Kolomoki,9Er1,4,12\n")
    outcome = import_catalogue(project, path)
    assert fields(project) == ("", "9Er1", "4")
    assert "not used: 'Site name', 'Weight'" in outcome.notes[0]


def workbook(site, changes):
    book, changed = openpyxl.Workbook(), io.BytesIO()
    book.active.append(["sherd", "site"])
    book.active.append(["rubbing", site])
    book.save(stream := io.BytesIO())
    with zipfile.ZipFile(stream) as old, zipfile.ZipFile(changed, "w") as new:
        for name in old.namelist():
            content = old.read(name)
            for before, after in changes.items():
                content = content.replace(before, after)
            new.writestr(name, content)
    return changed.getvalue()


STRICT = {
    b"schemas.openxmlformats.org/%s/2006" % part: b"purl.oclc.org/ooxml/%s" % part
    for part in (b"spreadsheetml", b"officeDocument", b"drawingml")
}


@pytest.mark.parametrize(
    ("site", "changes"), [("Kolomoki@", {b"i@": b"i_x000D_"}), ("Kolomoki", STRICT)]
)
def test_excels_escapes_and_its_strict_format_are_read(project, tmp_path, site, changes):
    (tmp_path / "a.xlsx").write_bytes(workbook(site, changes))
    import_catalogue(project, tmp_path / "a.xlsx")
    assert fields(project) == ("", "Kolomoki", "")
