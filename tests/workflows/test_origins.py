"""A source is known by its content."""

import shutil
from pathlib import Path

import numpy as np
import pytest

from sherdstudio.extraction import InputOptions, Source
from sherdstudio.matching import DesignFile
from sherdstudio.project import Project
from sherdstudio.project.records import short_hash
from sherdstudio.work import finish
from sherdstudio.workflows.add.catalogue import import_catalogue
from sherdstudio.workflows.add.designs import add_designs
from sherdstudio.workflows.add.sherds import add_sherds
from tests.support import EXAMPLE_DESIGNS, PHOTO, unlike_copy

FORMAT_1 = Path(__file__).parents[1] / "project" / "format-1"


def add(project, path, *lamps, **options):
    return finish(add_sherds(project, [Source(path, lamps)], InputOptions(**options)))


def test_a_renamed_file_is_not_added_again_and_mends_its_picture(project, tmp_path):
    (project.images.folder / project.sherds.get(1).images[0]).unlink()
    renamed = shutil.copy(PHOTO, tmp_path / "Find 7.JPEG")
    outcome = finish(add_sherds(project, [Source(renamed), Source(PHOTO.parent / "none.jpg")]))
    assert (outcome.ids, project.sherds.ids()) == ([1], [1, 2])
    assert outcome.notes == [f"{renamed}: it is in the project already, as {PHOTO.name}."]
    assert project.sherds.view(project.sherds.get(1)).pictures


def test_the_same_picture_as_another_kind_or_after_removal_is_new(project):
    assert add(project, PHOTO, kind="curves").ids == [3]
    project.sherds.remove([1])
    assert add(project, PHOTO).ids == [4]


def test_a_project_of_format_1_knows_its_renamed_files(tmp_path):
    with Project(shutil.copytree(FORMAT_1, tmp_path / "old")) as project:
        before = [project.sherds.get(each) for each in project.sherds.ids()]
        for sherd in before:
            # Backwards, so that another lamp's photo comes first.
            copies = [
                shutil.copy(project.images.folder / name, tmp_path / f"{sherd.id}-{number}.tif")
                for number, name in enumerate(reversed(sherd.images))
            ]
            assert add(project, *copies, kind=sherd.kind).ids == [sherd.id]
        after = [project.sherds.get(each).images for each in project.sherds.ids()]
        assert after == [sherd.images for sherd in before]


@pytest.mark.parametrize("format_1", [False, True])
def test_a_renamed_scan_is_not_new_and_takes_other_units(project, tmp_path, format_1):
    x, y = np.mgrid[:24:0.15, :24:0.15].reshape(2, -1)
    z = 0.3 * np.sin(1.5 * x) - ((x - 12) ** 2 + (y - 12) ** 2) / 200
    np.savetxt(scan := tmp_path / "scan.xyz", np.column_stack([x, y, z]), "%.4f")
    assert add(project, scan).ids == [3]
    if format_1:
        origin = short_hash(scan, "scan", InputOptions())
        project.database.write(
            lambda: project.history.update("sherds", 3, origin=origin, input_options="")
        )
    scan = scan.rename(tmp_path / "renamed.xyz")
    assert add(project, scan).ids == add(project, scan, mm_per_unit=1.0).ids == [3]
    assert add(project, scan, mm_per_unit=2.54).ids == [3]
    assert np.ptp(project.sherds.get(3).outline[:, 0]) / 10 == pytest.approx(24 * 2.54, rel=0.1)


def test_a_catalogue_still_tells_two_files_of_one_name_apart(project, tmp_path):
    add(project, unlike_copy(PHOTO, tmp_path / PHOTO.name))
    (table := tmp_path / "finds.csv").write_text(f"file,site\n{PHOTO.name},Kolomoki\n")
    assert "several files" in import_catalogue(project, table).problems[0]
    project.sherds.remove([3])
    beside = project.sherds.add_beside(1, project.sherds.get(1).outline)
    assert import_catalogue(project, table).ids == [1, beside]


def test_a_renamed_design_is_new_only_at_another_size(project, tmp_path):
    renamed = shutil.copy(EXAMPLE_DESIGNS / "S03.png", tmp_path / "owl.png")
    outcome = finish(add_designs(project, [DesignFile(renamed, "owl", 10)]))
    assert outcome.ids == [project.designs.named("S03").id]
    finish(add_designs(project, [DesignFile(renamed, "owl", 12)]))
    assert [project.designs.named(name).px_per_mm for name in ("S03", "owl")] == [10, 12]
