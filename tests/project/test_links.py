import numpy as np
import pytest

from sherdstudio.errors import InputError
from sherdstudio.export.design_folder import export_design_folder
from sherdstudio.export.inferred_lines import inferred_in_folder
from sherdstudio.export.pairs import PicturedSherd
from sherdstudio.extraction import InputOptions, Source
from sherdstudio.grouping import linking
from sherdstudio.grouping.rebuilding import solve_again
from sherdstudio.project import Edit, Project
from sherdstudio.project.tables.layouts import Layouts
from sherdstudio.work import finish
from sherdstudio.workflows.add.designs import add_design_folder
from sherdstudio.workflows.add.sherds import add_sherds
from sherdstudio.workflows.coverage import cover_design
from sherdstudio.workflows.group import read_box
from sherdstudio.workflows.link import LinkRunner
from sherdstudio.workflows.match import Runner
from tests.support import BOX_GROUPS, save, sherd

FIRST, SECOND = [1, 2, 3, 4], [5, 6, 7]
STROKE = Edit("brush", np.array([[200.0, 200], [260, 260]]), 3)


def groups(project):
    return [group.sherds for group in finish(read_box(project)).box.groups]


def rebuilt(project, ids):
    layout = (layouts := Layouts(project)).read(ids)
    layouts.store(layout, finish(solve_again(layout.rebuilt)).pieces, "Rebuild")
    return layouts, layouts.read(ids)


def test_a_new_or_edited_sherd_costs_only_its_own_links(linked, tmp_path, monkeypatch):
    compared, link = [], linking.link_sherds
    monkeypatch.setattr(linking, "link_sherds", lambda *a: compared.append(a[0]) or link(*a))
    assert finish(LinkRunner(linked).link_all()).ids == compared == []
    linked.sherds.add_edit(2, STROKE)
    assert finish(read_box(linked)).links_of(2) == []
    new = Source(save(tmp_path / "new.png", sherd("S14").curves.image()))
    finish(add_sherds(linked, [new], InputOptions("curves", 10)))
    assert finish(LinkRunner(linked).link_all()).ids == [2, 9]
    assert sorted(compared) == ["2"] * 7 + ["9"] * 8
    assert groups(linked) == BOX_GROUPS


def test_linking_that_was_stopped_resumes_to_the_same_links(linked):
    before = finish(read_box(linked)).links_of(1)
    linked.links.keep_only([])
    work = LinkRunner(linked).link_all()
    next(progress for progress in work if progress.partial == 3)
    work.close()
    assert finish(LinkRunner(linked).link_all()).ids == [4, 5, 6, 7, 8]
    assert finish(read_box(linked)).links_of(1) == before


def test_splitting_joining_and_naming_are_kept_and_each_is_one_step(linked_folder):
    with Project(linked_folder) as project:
        project.links.split([4], FIRST[:3])
        assert groups(project) == [BOX_GROUPS[0][:3], BOX_GROUPS[1]]
        project.history.undo()
        assert groups(project) == BOX_GROUPS
        project.links.join([SECOND, [8]])
        project.links.name_group(FIRST, "Owl")
    with Project(linked_folder) as project:
        assert groups(project) == [BOX_GROUPS[0], (*BOX_GROUPS[1], "S12-1")]
        assert finish(read_box(project)).box.groups[0].name == "Owl"


def test_a_group_is_confirmed_in_one_step_and_laid_on_its_design(linked, design_folder):
    finish(add_design_folder(linked, design_folder))
    linked.results.confirm_all(dict.fromkeys(SECOND, "S07"))
    assert finish(read_box(linked)).box.design_of("S07-1") == ("S07", "confirmed")
    coverage = finish(cover_design(linked, "S07", SECOND))
    assert {piece.sherd for piece in coverage.pieces} == {*BOX_GROUPS[1]}
    assert 0.1 < coverage.shown(coverage.design.points_mm()).mean() < 0.9
    assert coverage.drawing().picture()[:20].min() == 255
    linked.history.undo()
    assert linked.results.confirmed() == {}


def test_a_sherd_marked_as_the_same_paddle_is_laid_on_the_design_too(linked, design_folder):
    finish(add_design_folder(linked, design_folder))
    linked.results.set_verdict(5, "S07", "confirmed")
    linked.links.set_verdict(5, 6, True)
    assert list(finish(cover_design(linked, "S07", SECOND)).ids.values()) == [5, 6]


@pytest.mark.parametrize(
    ("method", "arguments"),
    [
        ("set_verdict", ("S03-1", "S07-1", True)),
        ("set_verdict", (1, 999, True)),
        ("set_verdict", (1, 2, "no")),
        ("split", ([1], [1])),
        ("join", ([[1], []],)),
        ("name_group", ([999], "Owl")),
    ],
)
def test_a_verdict_that_makes_no_sense_is_refused(linked, method, arguments):
    with pytest.raises(InputError):
        getattr(linked.links, method)(*arguments)
    assert linked.links.verdicts() == {}


def test_a_sherd_without_lines_does_not_keep_the_groups_out_of_date(
    linked, design_folder, tmp_path
):
    blank = Source(save(tmp_path / "blank.png", np.zeros((300, 300), np.uint8)))
    finish(add_sherds(linked, [blank], InputOptions(kind="curves", px_per_mm=10)))
    finish(add_design_folder(linked, design_folder))
    assert finish(Runner(linked).match_all()).problems
    assert finish(read_box(linked)).is_out_of_date
    finish(LinkRunner(linked).link_all())
    assert not finish(read_box(linked)).is_out_of_date


def test_a_light_table_is_kept_with_its_strokes_and_can_be_undone(linked_folder):
    with Project(linked_folder) as project:
        layouts, layout = rebuilt(project, SECOND)
        before, middle = layout.redrawn().curves, layout.rebuilt.drawn[0].middle()
        layouts.add_stroke(layout, Edit("erase", np.array([middle, middle + 5]), 4))
        erased = layouts.read(SECOND).redrawn().curves
        assert len(erased) < len(before) - 50
        project.history.undo()
        assert layouts.read(SECOND).redrawn().curves.key == before.key
        project.history.redo()
    with Project(linked_folder) as project:
        assert Layouts(project).read(SECOND).redrawn().curves.key == erased.key


def test_inferred_lines_stay_dashed_in_a_match_and_through_a_design_folder(linked, tmp_path):
    layouts, layout = rebuilt(linked, SECOND)
    corner = layout.rebuilt.drawing.corner_mm
    layouts.add_stroke(layout, Edit("brush", corner + np.array([[-5.0, 0], [-5, 35]]), 0.7))
    layouts.add_to_library(layouts.read(SECOND), "Owl")
    finish(Runner(linked).match(5))
    result = linked.results.result(5)
    overlay = PicturedSherd.read(linked, 5, result, 300).overlay(result.ranking.matches[0])
    stroke = [path for path in overlay.design_paths if path[:, 0].max() < 6]
    assert len(stroke) >= 9 and max(map(len, stroke)) <= 10
    assert sum(map(len, overlay.design_paths)) > len(overlay.design) - 350
    finish(export_design_folder(linked, tmp_path / "designs"))
    assert np.array_equal(inferred_in_folder(tmp_path / "designs")["Owl"], overlay.inferred_mm)


def test_a_reconstruction_in_the_library_is_evidence_only_for_other_sherds(linked):
    layouts, layout = rebuilt(linked, [1, 2, 4])
    assert layouts.add_to_library(layout, "Owl") == "Owl"
    finish(Runner(linked).match_all())
    own, other = (linked.results.result(each).ranking.matches[0] for each in (1, 3))
    assert (own.contains_sherd, own.confidence) == (True, "weak")
    assert (other.contains_sherd, other.confidence) == (False, "strong")
    layouts, grown = rebuilt(linked, FIRST)
    assert layouts.add_to_library(grown, "Another name") == "Owl"
    assert sorted(linked.designs.made_from()["Owl"]) == FIRST
