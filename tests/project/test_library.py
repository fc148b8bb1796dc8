import shutil

import numpy as np
import pytest

from sherdstudio.errors import InputError, StorageError
from sherdstudio.export.design_folder import export_design_folder
from sherdstudio.matching import load_designs
from sherdstudio.project import Edit
from sherdstudio.work import finish
from sherdstudio.workflows.add.designs import add_design_folder
from tests.support import read_csv


def curves(project, name):
    return project.designs.curves(project.designs.named(name).id)


def rub_out(project, name):
    edit = Edit("erase", np.array([[300.0, 300], [400, 400]]), 60)
    project.designs.add_edit(project.designs.named(name).id, edit)


def test_a_stroke_on_a_design_outlives_a_new_size_and_can_be_undone(project):
    whole = curves(project, "S03")
    rub_out(project, "S03")
    assert (rubbed := len(curves(project, "S03"))) < len(whole) - 300
    project.designs.set_scale(project.designs.named("S03"), 12.5)
    assert len(curves(project, "S03")) == pytest.approx(0.8 * rubbed, rel=0.02)
    project.history.undo()
    project.history.undo()
    assert curves(project, "S03").key == whole.key


def test_many_designs_are_sized_in_one_step_or_not_at_all(project):
    def scales():
        return [each.px_per_mm for each in project.designs.records()]

    two = project.designs.records()[:2]
    with pytest.raises(InputError, match=two[1].name):
        finish(project.designs.set_scales(two, lambda each, _: 8 if each is two[0] else 1e-9))
    assert scales() == [10] * 6
    finish(project.designs.set_scales(two, lambda *_: 8))
    assert scales() == [8, 8, 10, 10, 10, 10]
    project.history.undo()
    assert scales() == [10] * 6


def test_an_exported_library_is_the_same_designs_and_can_be_brought_up_to_date(project, tmp_path):
    finish(export_design_folder(project, tmp_path / "out"))
    rub_out(project, "S03")
    project.designs.rename(project.designs.named("S07"), "Owl / mask")
    finish(export_design_folder(project, tmp_path / "out"))
    library = finish(load_designs(tmp_path / "out"))
    assert {each.name: each.curves.key for each in library.designs} == {
        each.name: curves(project, each.name).key for each in project.designs.records()
    }
    assert len(library.problems) == 0


def test_an_export_spares_a_folder_of_other_designs(project, design_folder, tmp_path):
    folder = shutil.copytree(design_folder, tmp_path / "mine")
    with pytest.raises(StorageError, match="empty folder"):
        finish(export_design_folder(project, folder))
    assert (folder / "designs.csv").read_bytes() == (design_folder / "designs.csv").read_bytes()


def test_adding_a_folder_again_takes_its_changed_names_and_sizes(project, design_folder, tmp_path):
    folder = shutil.copytree(design_folder, tmp_path / "again")
    table = folder / "designs.csv"
    text = table.read_text().replace("px_per_mm", "px_per_mm,name")
    table.write_text(text.replace("S03.png,10", "S03.png,8,Owl"))
    was = project.designs.named("S03").id
    project.designs.rename(project.designs.named("S07"), "Mine")
    finish(add_design_folder(project, folder))
    assert (project.designs.named("Owl").id, project.designs.named("Owl").px_per_mm) == (was, 8)
    assert len(project.designs.records()) == 6
    assert project.designs.named("Mine").source_name == "S07.png"


def test_a_heading_that_is_a_formula_goes_out_guarded(project, design_folder, tmp_path):
    folder = shutil.copytree(design_folder, tmp_path / "in")
    (folder / "designs.csv").write_text("file,px_per_mm,=1+1\nS03.png,10,x\n")
    finish(add_design_folder(project, folder))
    finish(export_design_folder(project, tmp_path / "out"))
    assert list(read_csv(tmp_path / "out" / "designs.csv")[0])[-1] == "'=1+1"


def test_an_export_knows_its_own_file_on_a_disk_that_decomposes_names(project, tmp_path):
    project.designs.rename(project.designs.named("S07"), "B\u00faho")
    finish(export_design_folder(project, tmp_path / "out"))
    (tmp_path / "out" / "B\u00faho.png").rename(tmp_path / "out" / "Bu\u0301ho.png")
    finish(export_design_folder(project, tmp_path / "out"))
    assert (tmp_path / "out" / "B\u00faho.png").exists()
