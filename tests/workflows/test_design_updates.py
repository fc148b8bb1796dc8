import numpy as np
import pytest

from sherdstudio.matching.cache import reader_version
from sherdstudio.project import Edit
from sherdstudio.project.tables.designs import drawn_columns
from sherdstudio.reading import Picture, encode_picture
from sherdstudio.work import finish
from sherdstudio.workflows.add.design_updates import update_designs
from sherdstudio.workflows.add.designs import add_design_folder
from tests.extraction.plates import as_svg, assert_is, drawing
from tests.support import save


def add(project, path, px_per_mm):
    (path.parent / "designs.csv").write_text(f"file,px_per_mm\n{path.name},{px_per_mm}\n")
    return finish(add_design_folder(project, path.parent))


def as_an_earlier_release_kept_it(project, design_id, pixels, image=None):
    """With these pixels at 5 px/mm, and a patch rubbed out at their middle."""
    image = image or project.images.add(encode_picture(pixels, "PNG"), ".png")
    row = {
        "image": image,
        "original": "",
        "read_with": "",
        **drawn_columns(Picture(pixels), 5, "dark"),
    }
    statement = f"UPDATE designs SET {', '.join(f'{each} = ?' for each in row)} WHERE id = ?"
    project.database.write(lambda: project.database.execute(statement, *row.values(), design_id))
    project.designs.add_edit(design_id, Edit("erase", np.divide([pixels.shape], 2), 40))
    project.history.done.clear()


def assert_whole_but_for_the_patch(project, design_id):
    curves = project.designs.curves(design_id)
    assert curves.size_mm == pytest.approx([58.2, 80.8], abs=0.3)
    assert np.hypot(*(curves.points_mm() - curves.size_mm / 2).T).min() == pytest.approx(8, abs=1)
    assert len(curves) > 7500


def test_a_squashed_design_is_read_again_and_keeps_its_strokes(project, tmp_path):
    path = save(tmp_path / "in" / "a.tif", squashed := drawing("S14")[::2], dpi=(200, 100))
    (design_id,) = add(project, path, 5).ids
    as_an_earlier_release_kept_it(project, design_id, squashed, project.images.add_file(path))
    assert finish(update_designs(project)).ids == [design_id]
    assert_whole_but_for_the_patch(project, design_id)
    assert project.designs.get(design_id).read_with == reader_version()
    assert (project.history.done, finish(update_designs(project)).notes) == ([], [])


def test_an_svg_that_was_misread_is_mended_by_adding_it_again(project, tmp_path):
    (path := tmp_path / "a.svg").write_text(as_svg(drawing("S14")))
    (design_id,) = add(project, path, 1).ids
    as_an_earlier_release_kept_it(project, design_id, 255 - drawing("S14"))
    project.designs.rename(project.designs.get(design_id), "Owl")
    assert "Add that file again" in finish(update_designs(project)).notes[-1]
    assert add(project, path, 1).ids == [design_id]
    assert project.designs.get(design_id).name == "Owl"
    assert_whole_but_for_the_patch(project, design_id)


def test_a_later_reader_goes_back_to_the_svg_itself(project, tmp_path):
    (path := tmp_path / "a.svg").write_text(as_svg(drawing("S14")))
    (design_id,) = add(project, path, 1).ids
    path.unlink()
    design = project.designs.get(design_id)
    torn = project.images.read(design.image).pixels.copy()
    torn[:, :500] = 255
    image = project.images.add(encode_picture(torn, "PNG"), ".png")
    statement = "UPDATE designs SET image = ?, read_with = 'older', curves_key = '' WHERE id = ?"
    project.database.write(lambda: project.database.execute(statement, image, design_id))
    assert finish(update_designs(project)).ids == [design_id]
    assert_is(project.designs.curves(design_id), "S14")


def test_a_design_whose_picture_is_gone_keeps_its_curves(project):
    design = project.designs.named("S03")
    before = project.designs.curves(design.id).key
    (project.images.folder / design.image).unlink()
    project.database.write(lambda: project.database.execute("UPDATE designs SET read_with = ''"))
    outcome = finish(update_designs(project))
    assert (outcome.ids, project.designs.curves(design.id).key) == ([], before)
    assert "design S03" in outcome.notes[0]
