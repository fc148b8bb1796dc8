import re
import shutil

import pytest

from sherdstudio.errors import InputError
from sherdstudio.matching import list_designs, load_designs
from sherdstudio.work import finish
from tests.support import EXAMPLE_DESIGNS, design

WIDTH_MM = design("S03").curves.shape[1] / 10


@pytest.fixture
def load(tmp_path):
    for name in ("S03", "S07"):
        shutil.copy(EXAMPLE_DESIGNS / f"{name}.png", tmp_path)

    def with_table(text):
        (tmp_path / "Designs.CSV").write_text(text)
        return finish(load_designs(tmp_path))

    return with_table


@pytest.mark.parametrize(
    "table",
    [
        "file,px_per_mm\ns03.PNG,10",
        "file,dpi\nS03,254",
        f"file,width_mm\nS03.png,{WIDTH_MM}",
        f"file;width_cm\nS03.png;{WIDTH_MM / 10}".replace(
            f"{WIDTH_MM / 10}", f"{WIDTH_MM / 10}".replace(".", ",")
        ),
        f"file,width_mm\nS03.png,{WIDTH_MM / 25.4} in",
    ],
)
def test_a_size_can_be_given_in_many_ways_and_a_design_without_one_is_reported(load, table):
    library = load(table)
    assert [(each.name, each.curves.key) for each in library.designs] == [
        ("S03", design("S03").curves.key)
    ]
    assert len(library.problems) == 1
    assert "S07.png: designs.csv gives it no size" in library.problems[0]


def test_names_stay_as_typed_and_other_columns_are_notes(load, tmp_path):
    assert [
        each.name
        for each in load("file,name,px_per_mm,Site\nS03,007,10,Kolomoki\nS07,,10,").designs
    ] == ["007", "S07"]
    assert list_designs(tmp_path)[0][0].notes == {"Site": "Kolomoki"}


@pytest.mark.parametrize(
    ("rows", "problem"),
    [
        ("S07,,10,\ngone.png,,10,", "line 4: there is no file 'gone.png'"),
        ("S07,S03,10,", "the name 'S03' is taken"),
        ("S07,,10,\nS07,,5,", "S07.png is listed twice"),
        ("S07,,0,", "must be more than zero"),
        ("S07,,10,30", "but px_per_mm says 10"),
        ("S07,,,9000", "Check the scale|not plausible"),
    ],
)
def test_a_bad_row_is_reported_and_the_rest_load(load, rows, problem):
    library = load(f"file,name,px_per_mm,width_mm\nS03,,10,\n{rows}")
    assert library.designs[0].name == "S03"
    assert re.search(problem, library.problems[0])


def test_a_folder_with_no_sizes_is_refused(load):
    with pytest.raises(InputError, match="no design has a size"):
        load("file\nS03.png")
