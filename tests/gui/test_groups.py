from xml.etree import ElementTree

import numpy as np
import pytest
from PySide6.QtGui import QKeySequence
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QInputDialog

from sherdstudio.curves.pixels import polygon_area
from sherdstudio.grouping.rebuilding.symmetry import Symmetry
from sherdstudio.gui.canvas.pair_view import OWN, THEIRS
from sherdstudio.gui.dialogs.scale import ScaleDialog
from sherdstudio.gui.groups import table_work
from sherdstudio.gui.groups.review import JoinReviewDialog
from sherdstudio.project import Project
from tests.support import BOX_GROUPS, EXAMPLE_DESIGNS, read_csv

BOX = EXAMPLE_DESIGNS.parent / "box"


def rows(user):
    return [(entry.name, len(entry.ids)) for entry in user.window.groups.list.items]


def show_group_of(user, name):
    page, sherd_id = user.window.groups, user.window.linking.stored.ids[name]
    user.click_row(page.list, next(n for n, e in enumerate(page.list.items) if sherd_id in e.ids))
    return page


def show_table(user):
    user.window.groups.tabs.setCurrentIndex(1)
    user.wait()
    return user.window.groups.table


def piece_of(table, name):
    return next(each.piece for each in table.view.table.pieces if each.piece.sherd == name)


def choose_piece(user, table, name):
    """Each click takes the piece beneath."""
    for _ in table.view.table.pieces:
        user.drag(piece_of(table, name).middle(), view=table.view)
        if [each.piece.sherd for each in table.view.chosen] == [name]:
            return piece_of(table, name).middle()
    raise AssertionError(f"{name} cannot be reached")


@pytest.fixture
def at_groups(user, linked_folder):
    user.drop(linked_folder)
    user.press("Ctrl+G")
    return user


def test_user_goes_from_a_box_with_no_library_to_named_groups_and_finds_them_again(user):
    user.drop(*sorted(BOX.glob("*.jpg")))
    user.click_button("Set scale")
    user.click_button("OK", user.dialog(ScaleDialog))
    user.press("Ctrl+G")
    assert rows(user) == [("G1", 5), ("G2", 4)]
    for sherd, name in (("mound-1", "Mound paddle"), ("pit-1", "Pit paddle")):
        user.type(show_group_of(user, sherd).commands.name, name)

    user.window.close()
    user.start()
    user.click_button("My sherds")
    assert user.project.links.waiting() == []
    user.press("Ctrl+G")
    assert rows(user) == [("Mound paddle", 5), ("Pit paddle", 4)]


def test_user_splits_joins_and_confirms_a_group(at_groups, design_folder, tmp_path):
    user, page = at_groups, at_groups.window.groups
    page.members.item(0).setSelected(True)
    user.click_button("Split off")
    assert rows(user) == [("G1", 3), ("G2", 3), ("Ungrouped", 2)]
    user.press("Ctrl+Z")
    show_group_of(user, "S07-1").commands.list_targets()
    page.commands.targets.actions()[0].trigger()
    user.wait()
    assert rows(user) == [("G1", 7), ("Ungrouped", 1)]
    user.press("Ctrl+Z")

    user.choose("add_design_folder", design_folder)
    user.choose("match_all")
    user.press("Ctrl+G")
    show_group_of(user, "S07-1").tabs.setCurrentWidget(page.designs)
    user.wait()
    assert [each.design for each in page.designs.list.items][:1] == ["S07"]
    assert {each.piece.sherd for each in page.designs.view.table.pieces} == set(BOX_GROUPS[1])
    user.click_button("Confirm design for all")
    assert user.project.results.confirmed() == dict.fromkeys((5, 6, 7), "S07")
    table = show_table(user)
    assert "S07" in table.summary.text()
    for action, name in zip(table.export.menu().actions(), ("on.svg", "by.png"), strict=True):
        user.answer_with(tmp_path / name)
        action.trigger()
        user.wait()
    drawn = {each.get("id"): len(each) for each in ElementTree.parse(tmp_path / "on.svg").getroot()}
    assert min(drawn["seen"], drawn["inferred"]) > 3 and (tmp_path / "by.png").exists()
    user.press("Ctrl+Z")
    assert user.project.results.confirmed() == {}


def test_a_similar_sherd_is_laid_over_this_one_and_can_be_disowned(user, linked_folder):
    user.drop(linked_folder)
    user.desk.right.setCurrentWidget(similar := user.desk.similar)
    user.wait()
    assert similar.link.other.startswith("S03")
    assert all(user.shows_colour(colour, similar.view.viewport()) for colour in (OWN, THEIRS))
    own, other = similar.link.sherd, similar.link.other
    user.click_button("Different paddles")
    box = user.window.linking.stored.box
    assert box.group_of(own) != box.group_of(other)


def test_a_contradiction_is_shown(at_groups):
    for pair, same in (((1, 2), True), ((2, 3), True), ((1, 3), False)):
        at_groups.project.links.set_verdict(*pair, same)
    at_groups.window.session.refresh()
    at_groups.wait()
    assert "Contradiction" in at_groups.window.groups.box_notice.notice.text()


def test_user_rebuilds_the_examples_unknown_design_and_another_sherd_matches_it(user, tmp_path):
    user.click_button("Open the synthetic example")
    user.press("G")
    user.current.select(user.window.linking.stored.ids["pit-scrap"])
    user.wait()
    assert user.ranked()[0] == "S25"
    assert user.window.choice.ranking.best.confidence == "strong"
    assert user.current.result.ranking.best.confidence != "strong"

    user.press("Ctrl+G")
    assert show_group_of(user, "mound-1").entry.design == ""
    table = show_table(user)
    choose_piece(user, table, "mound-5")
    user.click_button("Take out")
    user.click_button("Rebuild")
    assert sorted(table.view.table.layout.rebuilt.sherds) == [f"mound-{n}" for n in (1, 2, 3, 4)]

    right = choose_piece(user, table, "mound-1")
    user.drag(right, right + (2, 1), right + (4, 2), view=table.view)
    assert piece_of(table, "mound-1").middle() == pytest.approx(right + (4, 2), abs=0.3)
    user.click_button("Snap")
    assert np.hypot(*(piece_of(table, "mound-1").middle() - right)) < 1
    user.click_button("Brush", table)
    user.drag(right, right + (0, 12), view=table.view)
    assert len(table.view.table.layout.strokes) == 1

    for action, name in zip(table.export.menu().actions(), ("own.svg", "by.png"), strict=True):
        user.answer_with(tmp_path / name)
        action.trigger()
        user.wait()
    assert ElementTree.parse(tmp_path / "own.svg").getroot().get("width").endswith("mm")
    assert (tmp_path / "by.png").stat().st_size > 10_000

    user.click_button("Add to library")
    user.dialog(QInputDialog).setTextValue("Mound, rebuilt")
    user.click_button("OK", user.dialog(QInputDialog))
    ids, results = user.window.linking.stored.ids, user.project.results
    other, own = (results.result(ids[name]).ranking.matches[0] for name in ("mound-5", "mound-1"))
    assert (other.design, other.confidence) == ("Mound, rebuilt", "strong")
    assert (own.design, own.contains_sherd) == (other.design, True)

    user.window.groups.tabs.setCurrentWidget(designs := user.window.groups.designs)
    user.wait()
    (rebuilt,) = (each for each in designs.list.items if each.design == "Mound, rebuilt")
    assert designs._card(rebuilt).detail == "made from it"


def test_lines_that_a_symmetry_adds_are_inferred_and_one_step_to_undo(at_groups, monkeypatch):
    show_group_of(at_groups, "S03-1")
    table = show_table(at_groups)
    at_groups.click_button("Rebuild")
    before = table.view.table.layout.redrawn()
    beside = Symmetry("half turn", -np.eye(2), before.curves.size_mm * (1, 2), 200)
    monkeypatch.setattr(table_work, "find_symmetry", lambda _: beside)
    at_groups.click_button("Complete")
    seen, inferred = table.view.table.layout.redrawn().seen_and_inferred()
    assert sum(map(len, inferred)) == pytest.approx(sum(map(len, seen)), rel=0.25)
    at_groups.press("Ctrl+Z")
    assert table.view.table.layout.strokes == ()


def test_groups_that_are_out_of_date_say_so_on_the_page_and_in_the_csv(
    at_groups, design_folder, tmp_path
):
    def exported():
        at_groups.choose("export_groups", tmp_path / "groups.csv")
        return {row["out_of_date"] for row in read_csv(tmp_path / "groups.csv")}

    notice = at_groups.window.groups.box_notice
    at_groups.choose("add_design_folder", design_folder)
    at_groups.press("Ctrl+G")
    assert "no match is up to date for 8 sherds" in notice.notice.text()
    assert exported() == {"yes"}
    assert "may change" in at_groups.messages()[0]
    at_groups.click_button("Match them now", notice)
    assert (notice.isVisible(), exported()) == (False, {"no"})


def test_a_groups_sherds_are_drawn_at_one_scale(user, linked_folder):
    with Project(linked_folder) as project:
        project.sherds.set_scale([1], 5)  # twice as large as the others
        project.links.set_verdict(1, 2, True)
    user.drop(linked_folder)
    user.press("Ctrl+G")
    members, areas = show_group_of(user, "S03-1").members, []
    for place, sherd in enumerate(map(user.project.sherds.get, members.ids())):
        image = members.item(place).icon().pixmap(100, 100).toImage()
        drawn = sum(image.pixelColor(x, y).alpha() for x, y in np.ndindex(100, 100))
        areas.append(drawn / (polygon_area(sherd.outline) / sherd.px_per_mm**2))
    assert max(areas) < 1.1 * min(areas)


def test_user_reviews_a_proposed_join_with_one_key_and_takes_it_back(user, linked_folder):
    with Project(linked_folder) as project:
        doubt = "UPDATE links SET score = min(score, 2) WHERE 4 IN (sherd_id, other_id)"
        project.database.write(lambda: project.database.execute(doubt))
    user.drop(linked_folder)
    user.press("Ctrl+G")
    assert rows(user) == [("G1", 3), ("G2", 3), ("Ungrouped", 2)]
    user.click_button(user.window.groups.review_joins.text())
    dialog = user.dialog(JoinReviewDialog)

    def press(keys):
        dialog.activateWindow()
        user.until(dialog.isActiveWindow)
        QTest.keySequence(dialog, QKeySequence(keys))
        user.wait()

    while {dialog.question.link.sherd[:3], dialog.question.link.other[:3]} != {"S03"}:
        press("Space")
    assert user.shows_colour(OWN, dialog.views[0].viewport())
    assert user.shows_colour(THEIRS, dialog.views[1].viewport())
    press("D")
    assert list(user.project.links.verdicts().values()) == [False]
    press("Ctrl+Z")
    assert user.project.links.verdicts() == {}
    press("S")
    dialog.reject()
    user.wait()
    assert rows(user) == [("G1", 4), ("G2", 3), ("Ungrouped", 1)]


def test_user_finds_a_groups_weakest_hold(at_groups):
    at_groups.click_button("Check the weakest holds")
    dialog = at_groups.dialog(JoinReviewDialog)
    link = dialog.question.link
    at_groups.click_button("Different (D)", dialog)
    dialog.reject()
    at_groups.wait()
    box = at_groups.window.linking.stored.box
    assert box.group_of(link.sherd) != box.group_of(link.other)
