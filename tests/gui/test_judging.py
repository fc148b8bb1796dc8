import pytest
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QLabel

from sherdstudio.export.overlay import COLOURS, Role
from sherdstudio.gui.dialogs.compare import CompareDialog
from sherdstudio.gui.dialogs.evaluation import EvaluationDialog
from sherdstudio.gui.dialogs.help import AboutDialog
from sherdstudio.gui.dialogs.options import OptionsDialog
from sherdstudio.project import Verdict
from tests.support import other_model, read_csv


@pytest.fixture
def matched(at_work):
    at_work.press("M")
    return at_work


def test_user_steps_through_the_designs_with_the_arrow_keys(matched):
    shown = []
    for key in ("Down", "Down", "Up"):
        matched.press(key)
        shown.append(matched.desk.ranking.view.overlay.match.design)
    assert shown == [matched.ranked()[row] for row in (1, 2, 1)]


def test_user_lays_each_stamp_on_the_photo_and_fades_it(matched):
    matched.press("V")
    panel = matched.desk.ranking
    panel.fade.setValue(100)
    for index, expected in enumerate([(False, False), (True, False), (False, True)]):
        panel.stamp.setCurrentIndex(index)
        assert (
            matched.shows_colour(COLOURS[Role.FIRST]),
            matched.shows_colour(COLOURS[Role.SECOND]),
        ) == expected
    panel.fade.setValue(0)
    assert not matched.shows_colour(COLOURS[Role.SECOND])


def test_user_compares_the_top_few_and_picks_one(matched):
    matched.press("K")
    dialog = matched.dialog(CompareDialog)
    assert [view.overlay.match.design for view in dialog.views] == matched.ranked()[:4]
    dialog.picked.emit(2)
    assert matched.window.choice.match.design == matched.ranked()[2]
    dialog.reject()


def test_user_gives_verdicts_that_outlive_a_new_match_and_go_into_the_csv(matched, tmp_path):
    best, second = matched.ranked()[:2]
    matched.click_button("Confirm")
    matched.type(matched.desk.ranking.note, "the eye fits", enter=False)
    matched.click_row(matched.desk.ranking.list, 1)
    matched.press("N")
    matched.drag((480, 500), (520, 560))
    matched.press("M")
    matched.press("D")
    matched.press("U")
    matched.export(tmp_path / "all", "everything")
    verdicts = {
        (r["sherd"], r["design"]): (r["verdict"], r["note"])
        for r in read_csv(tmp_path / "all.csv")
        if r["verdict"]
    }
    assert verdicts == {
        ("overstamped-1", best): ("confirmed", "the eye fits"),
        ("overstamped-1", second): ("rejected", ""),
        ("rubbing", ""): ("no known design", ""),
    }


def test_user_leaves_a_note_half_typed_and_it_stays_with_its_sherd(matched):
    best = matched.ranked()[0]
    matched.type(matched.desk.ranking.note, "maybe", enter=False)
    matched.choose("next")
    assert (matched.project.results.verdicts(1), matched.project.results.verdicts(2)) == (
        {best: Verdict("", "maybe")},
        {},
    )


def test_user_pauses_after_an_edit_and_the_ranking_follows_unless_turned_off(matched):
    matched.drag((480, 500), (520, 560))
    matched.qtbot.wait(900)
    assert "Out of date" in matched.desk.ranking.advice.text()
    matched.choose("live")
    matched.drag((400, 500), (420, 560))
    matched.until(lambda: not matched.current.result.out_of_date)
    assert matched.desk.ranking.advice.text() == ""


def test_user_turns_on_the_mirror_and_a_size_tolerance(matched):
    matched.click_button("Options")
    dialog = matched.dialog(OptionsDialog)
    dialog.mirror.click()
    matched.type(dialog.tolerance, "2,5")
    assert matched.current.result.out_of_date
    assert matched.desk.ranking.options.text() == "Mirror image too, size within 2.5%"


def test_user_sees_results_arrive_from_a_slow_method_and_cancels(at_work):
    at_work.choose("options")
    dialog = at_work.dialog(OptionsDialog)
    dialog.method.setCurrentIndex(2)
    dialog.accept()
    at_work.click_button("Match", wait=False)
    at_work.until(at_work.ranked)
    assert len(at_work.ranked()) < 6
    at_work.click_button("Cancel", wait=False)
    assert not at_work.window.status.bar.isVisible()
    at_work.until(lambda: not at_work.ranked())
    assert at_work.project.results.summaries(1)[0].state == "curves"


def test_user_evaluates_on_the_confirmed_sherds(matched, tmp_path):
    matched.choose("evaluate")
    assert "nothing to evaluate" in matched.messages()[0]
    matched.press("Down")
    matched.press("Y")
    matched.choose("evaluate")
    dialog = matched.dialog(EvaluationDialog)
    matched.click_button("Run", dialog)
    assert f"rank of design {matched.ranked()[1]}: oriented 2" in dialog.text.toPlainText()
    matched.answer_with(tmp_path / "evaluation")
    matched.click_button("Save tables and plot…", dialog)
    assert read_csv(tmp_path / "evaluation" / "cmc.csv")[1] == {"rank": "2", "oriented": "1"}
    dialog.reject()


@pytest.mark.parametrize(
    ("command", "name", "start"),
    [
        ("export_curves", "a.svg", b"<?xml"),
        ("export_curves", "a.png", b"\x89PNG"),
        ("export_figure", "a.pdf", b"%PDF"),
        ("export_report", "a.html", b"<!DOCTYPE"),
    ],
)
def test_user_exports(matched, tmp_path, command, name, start):
    matched.choose(command, tmp_path / name)
    assert (tmp_path / name).read_bytes().startswith(start)


def test_user_names_things_with_markup_and_it_stays_text(matched):
    markup = "<b>x</b><img src=y>"
    matched.project.designs.rename(matched.project.designs.named(matched.ranked()[0]), markup)
    matched.window.session.change(lambda: matched.project.sherds.describe(1, name=markup))
    labels = [label for label in matched.window.findChildren(QLabel) if markup in label.text()]
    assert {label.textFormat() for label in labels} == {Qt.TextFormat.PlainText}
    for cards in (matched.desk.collection.list, matched.desk.ranking.list):
        tips = [cards.model().index(row).data(Qt.ItemDataRole.ToolTipRole) for row in range(2)]
        assert any("&lt;b&gt;x" in tip for tip in tips)
    matched.wait()


def test_user_types_a_note_while_the_ranking_changes(matched):
    best, note = matched.ranked()[0], matched.desk.ranking.note
    matched.type(note, "the eye ", enter=False)
    matched.window.session.change(lambda: matched.project.sherds.set_scale([1], 25))
    matched.choose("match")
    matched.qtbot.keyClicks(note, "fits")
    matched.choose("next")
    assert matched.project.results.verdicts(1) == {best: Verdict("", "the eye fits")}


def test_user_cannot_publish_a_figure_of_an_outdated_match(matched):
    matched.drag((480, 500), (520, 560))
    matched.choose("export_figure")
    assert "out of date" in matched.messages()[0]


def test_choosing_a_model_outdates_the_match_and_shows_in_about(user, project_folder, tmp_path):
    other = other_model(tmp_path / "other.npz")
    user.drop(project_folder)
    user.choose("match_all")
    user.choose("choose_model", tmp_path / "other.npz")
    assert user.project.results.result(2).out_of_date
    user.choose("about")
    assert any(other.label in each.text() for each in user.dialog(AboutDialog).findChildren(QLabel))
    user.dialog(AboutDialog).close()
    user.choose("default_model")
    assert not user.project.results.result(2).out_of_date
