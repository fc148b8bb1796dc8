import shutil

import numpy as np
import pytest
import trimesh

from sherdstudio.curves import pixels as px
from sherdstudio.errors import InputError
from sherdstudio.extraction import InputOptions, Source, extract_curves, list_sources, open_sherds
from sherdstudio.project import Edit, Project
from sherdstudio.work import finish
from sherdstudio.workflows.add.rereading import correct_scale, turn_over
from sherdstudio.workflows.add.sherds import add_sherds
from tests.extraction.test_lamps import light_line, photo
from tests.extraction.test_solids import DOME, TRUTH, placed, solid
from tests.support import save


@pytest.fixture
def empty(tmp_path):
    with Project(tmp_path / "project", create=True) as project:
        yield project


def add(project, path, **options):
    outcome = finish(add_sherds(project, list_sources([path])[0], InputOptions(**options)))
    assert outcome.problems == []
    return outcome.ids


def curves(project, sherd_id):
    return project.sherds.edited_curves(sherd_id)[0].curves().key


def relief(project, sherd_id):
    """Away from the broken rim, which either face has."""
    heights = project.images.read(project.sherds.get(sherd_id).images[0]).values
    return heights[px.shrunk(np.isfinite(heights), 25)].std()


def test_turning_over_keeps_the_sherd_and_can_be_undone(empty, tmp_path):
    (folder := tmp_path / "scan").mkdir()
    placed(solid(), scale=0.001).scene().export(folder / "a.gltf")
    (sherd_id,) = add(empty, folder)
    shutil.rmtree(folder)  # with the buffers that held its shape
    front, automatic = relief(empty, sherd_id), curves(empty, sherd_id)
    empty.sherds.describe(sherd_id, name="Rim 4", site="Leake")
    empty.sherds.add_edit(sherd_id, Edit("erase", np.array([[100.0, 100], [300, 300]]), 30))
    edited = curves(empty, sherd_id)

    turn_over(empty, sherd_id)
    sherd = empty.sherds.get(sherd_id)
    assert (sherd.name, sherd.site, empty.sherds.ids()) == ("Rim 4", "Leake", [sherd_id])
    assert relief(empty, sherd_id) < 0.3 * front
    assert empty.sherds.edits(sherd_id) == {}
    assert empty.history.undo().label == "Turn over"
    assert curves(empty, sherd_id) == edited != automatic
    empty.history.redo()
    turn_over(empty, sherd_id)
    assert curves(empty, sherd_id) == automatic


def test_a_sherd_of_an_older_project_finds_its_units_and_its_place(empty, tmp_path):
    pair = [solid(step=8), placed(solid(1e6, "flat", 8), (0, 0, 90), (70, 0, 0))]
    placed(trimesh.util.concatenate(pair), scale=0.1).export(tmp_path / "a.ply")
    first, second = add(empty, tmp_path / "a.ply", mm_per_unit=10)
    empty.database.write(lambda: empty.database.execute("UPDATE sherds SET input_options = ''"))
    untouched = empty.sherds.get(first).images
    turn_over(empty, second)
    wanted = open_sherds(tmp_path / "a.ply", InputOptions(mm_per_unit=10, turn_over=True))[1]
    assert np.array_equal(empty.sherds.get(second).outline, wanted.outline)
    assert empty.sherds.get(first).images == untouched


def test_adding_a_scan_again_turned_over_turns_it_in_its_place(empty, tmp_path):
    solid(step=8).export(tmp_path / "a.ply")
    (sherd_id,) = add(empty, tmp_path / "a.ply")
    front = relief(empty, sherd_id)
    for turn in (True, True, False):
        assert add(empty, tmp_path / "a.ply", turn_over=turn) == empty.sherds.ids() == [sherd_id]
        assert relief(empty, sherd_id) < 0.3 * front


def test_a_depth_map_turns_over_and_back(empty, tmp_path):
    path = save(tmp_path / "a.png", (DOME * TRUTH.face * 100).astype(np.uint16))
    (sherd_id,) = add(empty, path, kind="depth", px_per_mm=10)
    before = curves(empty, sherd_id)
    turn_over(empty, sherd_id)
    assert curves(empty, sherd_id) != before
    turn_over(empty, sherd_id)
    assert curves(empty, sherd_id) == before


def test_a_photo_cannot_be_turned_over(project):
    with pytest.raises(InputError, match="only a scan"):
        turn_over(project, 1)


def write_lights(folder, *lamps):
    lines = (light_line(f"{number}.bmp", lamp) for number, lamp in enumerate(lamps))
    (folder / "dirs.lp").write_text(f"{len(lamps)}\n{''.join(lines)}")


def test_lamps_and_alignment_survive_a_move_without_the_originals(empty, tmp_path):
    first = save(tmp_path / "rti" / "0.bmp", photo(20))
    other = save(
        tmp_path / "rti" / "1.bmp", np.roll(photo(140), (6, -5), (0, 1))[::-1, ::-1].copy()
    )
    write_lights(first.parent, 23, 140 + 180)
    loose = extract_curves(open_sherds(first, InputOptions(px_per_mm=10), [other])[0])
    (sherd_id,) = add(empty, first.parent, px_per_mm=10)
    shutil.rmtree(first.parent)
    empty.save_copy(tmp_path / "moved")
    with Project(tmp_path / "moved") as moved:
        view = moved.sherds.view(moved.sherds.get(sherd_id))
    assert [round(picture.lamp_deg) for picture in view.pictures] == [23, 320]
    again = extract_curves(view)
    assert again.curves.key == loose.curves.key
    assert "turned or shifted" in again.notes[0]


def test_a_corrected_light_file_gives_new_curves(empty, tmp_path):
    path = save(tmp_path / "rti" / "0.bmp", photo(20))
    write_lights(path.parent, 200)
    (sherd_id,) = finish(add_sherds(empty, [Source(path)], InputOptions(px_per_mm=10))).ids
    wrong, key = curves(empty, sherd_id), empty.sherds.edited_curves(sherd_id)[1]
    write_lights(path.parent, 20)
    assert add(empty, path, px_per_mm=10) == [sherd_id]
    assert curves(empty, sherd_id) != wrong
    assert empty.sherds.edited_curves(sherd_id)[1] != key  # so its match is out of date


def width_mm(project, sherd_id):
    sherd = project.sherds.get(sherd_id)
    return np.ptp(sherd.outline, axis=0).max() / sherd.px_per_mm


@pytest.mark.parametrize("edited", [False, True])
def test_a_scans_size_is_corrected_in_place_and_keeps_hand_work(empty, tmp_path, edited):
    solid(step=8).export(tmp_path / "a.ply")
    (sherd_id,) = add(empty, tmp_path / "a.ply")
    if edited:
        empty.sherds.add_edit(sherd_id, Edit("erase", np.array([[100.0, 100], [300, 300]]), 30))
    was = width_mm(empty, sherd_id)
    correct_scale(empty, sherd_id, 8)
    assert width_mm(empty, sherd_id) == pytest.approx(1.25 * was, rel=0.03)
    assert len(empty.sherds.edits(sherd_id)) == edited
    turn_over(empty, sherd_id)
    turn_over(empty, sherd_id)
    assert width_mm(empty, sherd_id) == pytest.approx(1.25 * was, rel=0.03)


def test_an_unrolled_depth_map_takes_the_scale_that_is_given_later(empty, tmp_path):
    path = save(tmp_path / "a.tif", np.where(TRUTH.face, DOME, np.nan).astype(np.float32))
    (sherd_id,) = add(empty, path, kind="depth", px_per_mm=10)
    was = width_mm(empty, sherd_id)
    assert empty.sherds.get(sherd_id).computed
    assert add(empty, path, kind="depth", px_per_mm=8) == empty.sherds.ids() == [sherd_id]
    assert width_mm(empty, sherd_id) == pytest.approx(1.25 * was, rel=0.03)


def test_units_that_were_given_are_not_asked_for_again(empty, tmp_path):
    placed(solid(step=8), scale=0.001).export(path := tmp_path / "a.ply")
    wrong = finish(add_sherds(empty, [Source(path)], InputOptions(mm_per_unit=10)))
    assert (len(wrong.problems), wrong.need_units) == (1, {})
    assert "?" not in wrong.problems[0]
    assert add(empty, path, mm_per_unit=1000) == add(empty, path) == [1]


def test_adding_a_scan_again_restores_its_missing_picture(empty, tmp_path):
    solid(step=8).export(tmp_path / "a.ply")
    (sherd_id,) = add(empty, tmp_path / "a.ply")
    was = relief(empty, sherd_id)
    shutil.rmtree(empty.images.folder)
    add(empty, tmp_path / "a.ply")
    assert relief(empty, sherd_id) == was
