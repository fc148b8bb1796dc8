import logging
import warnings

import pytest

from sherdstudio import faults
from sherdstudio.matching import Matcher
from sherdstudio.project import Project
from sherdstudio.reading import read_picture
from tests.support import PHOTO, fill_the_disk, png_header, save


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("match", "no designs"),
        ("match_all", "no designs"),
        ("export_report", "no matches"),
        ("export_figure", "no matches"),
        ("export_curves", "no curves"),
    ],
)
def test_user_asks_for_what_is_not_there(user, command, message):
    user.drop(PHOTO)
    if command == "match":
        user.window.session.change(lambda: user.project.sherds.set_scale([1], 11))
    user.choose(command)
    (text,) = user.messages()
    assert message in text


def test_user_tries_every_command_on_the_empty_window(user):
    user.answer_with("")
    for menu in user.window.menuBar().actions():
        for action in menu.menu().actions():
            if not action.text().startswith(
                ("Open", "Quit", "Add design", "Import", "Design lib", "Keys", "About", "Get")
            ):
                action.trigger()
    assert [each for each in user.messages() if not ("first" in each or "no matches" in each)] == []
    assert not user.window.session.is_open


def test_user_opens_a_huge_picture_and_the_open_sherd_is_untouched(at_work, tmp_path):
    (tmp_path / "huge.png").write_bytes(png_header(30000, 20000))
    edited = at_work.current.edited
    at_work.drop(tmp_path / "huge.png")
    assert "600 megapixels" in at_work.messages()[0]
    assert at_work.current.edited is edited


def test_user_paints_on_a_full_disk_and_saves_a_copy(at_work, tmp_path):
    fill_the_disk(at_work.project)
    for row in (400, 450, 500):
        at_work.drag(*((row, 400 + step / 2) for step in range(400)))
    assert at_work.curves_near((500, 500), 3)
    assert "not being saved" in at_work.desk.notice.text()
    (message,) = at_work.messages()
    assert "disk is full" in message
    assert not at_work.window.close()
    at_work.click_button("Save a copy…", at_work.dialog())
    at_work.name_folder(tmp_path / "elsewhere" / "project")
    with Project(tmp_path / "elsewhere" / "project") as copy:
        assert len(copy.sherds.edits(1)) == 3
    assert "not being saved" not in at_work.desk.notice.text()


def test_user_opens_a_project_that_is_open_elsewhere(user, project):
    user.drop(project.folder)
    assert "another window or command" in user.desk.notice.text()
    user.drag((480, 500), (520, 560))
    assert "cannot be saved" in user.messages()[0]
    assert project.sherds.edits(1) == {}
    user.window.close()
    user.click_button("Lose the changes", user.dialog())
    assert not user.window.isVisible()


def test_user_opens_a_project_that_has_lost_a_picture(user, project_folder):
    next((project_folder / "images").glob("*.jpg")).unlink()
    user.drop(project_folder)
    assert "missing or damaged" in user.desk.notice.text()
    user.press("M")
    assert user.ranked()[0] == "S03"


@pytest.mark.filterwarnings("ignore:careful")
def test_user_matches_again_after_the_matcher_warned_and_failed(at_work, monkeypatch):
    def broken(*_):
        warnings.warn("careful", stacklevel=1)
        raise ZeroDivisionError("a bug")

    handler = faults.start_log()
    with monkeypatch.context() as patch:
        patch.setattr(Matcher, "rank", broken)
        at_work.press("M")
    logging.getLogger().removeHandler(handler)
    logging.captureWarnings(False)
    assert "a bug" in at_work.messages()[0]
    assert "ZeroDivisionError" in faults.log_path().read_text("utf-8")
    at_work.press("M")
    assert at_work.ranked()[0] == "S03"


def test_user_starts_cancels_and_switches_and_no_result_lands_on_the_wrong_sherd(at_work):
    truth = {1: "S03", 2: "S07"}
    for turn in range(20):
        at_work.press("M", wait=False)
        at_work.qtbot.wait(turn * 7)
        if turn % 3 == 0:
            at_work.press("Esc", wait=False)
        at_work.press("A" if turn % 2 else "D", wait=False)
        assert at_work.ranked()[:1] in ([], [truth[at_work.current.id]])
    at_work.press("Ctrl+M")
    assert {each.id: each.design for each in at_work.project.results.summaries()} == truth


def test_user_cannot_export_over_an_original(user, tmp_path):
    original = save(tmp_path / "IMG_1.png", read_picture(PHOTO).pixels)
    before = original.read_bytes()
    user.drop(original)
    user.window.session.change(lambda: user.project.sherds.set_scale([1], 11))
    user.until(lambda: user.current.edited)
    user.choose("export_curves", original)
    assert "would overwrite" in user.messages()[0]
    assert original.read_bytes() == before


def test_user_matches_all_though_one_sherd_meets_a_bug(at_work, monkeypatch):
    real, calls = Matcher.rank, iter(range(9))
    monkeypatch.setattr(Matcher, "rank", lambda *given: real(*given) if next(calls) else 1 / 0)
    at_work.press("Ctrl+M")
    assert at_work.messages()[0].startswith(f"{PHOTO.stem}: something went wrong")
    assert "ZeroDivisionError" in faults.log_path().read_text("utf-8")
    assert [each.design for each in at_work.project.results.summaries()] == ["", "S07"]


def test_user_exports_designs_before_any_match(at_work, tmp_path):
    at_work.export(tmp_path / "a.csv", "everything")
    assert "no matches" in at_work.messages()[0]
