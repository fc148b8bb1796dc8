import shutil

import networkx
import pytest
from PySide6.QtCore import QPointF, Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QGraphicsLineItem

from sherdstudio.gui.dialogs.disagreements import DisagreementsDialog
from sherdstudio.project import Project


@pytest.fixture
def with_sites(linked_folder):
    """S03 is confirmed at Kolomoki and Leake; S07 is proposed at Leake and Mandeville."""
    with Project(linked_folder) as project:
        for ids, site in (([1, 2], "Kolomoki"), ([3, 4, 5], "Leake"), ([6, 7], "<Mandeville>")):
            project.sherds.describe_all(ids, site=site)
        project.links.set_verdict(1, 3, True)
    return linked_folder


def test_a_newcomer_is_told_first_and_then_gets_a_project(user, mirror):
    user.click_button("Get 100 real designs from Snowvision…")
    assert "no licence" in user.dialog().text() and mirror.asked == []
    user.click_button("Fetch, and open as a project", user.dialog())
    user.until(lambda: user.window.session.is_open and user.project.sherds.ids())
    user.wait()
    assert user.project.results.result(1).ranking.best.design == "S07"


def test_an_empty_library_offers_them_and_a_failure_is_told(user, mirror, linked_folder):
    user.drop(linked_folder)
    user.press("Ctrl+L")
    mirror.trouble["designs/S03.png"] = [404]
    for count in (0, 2):
        user.click_button("Get 100 real designs…")
        user.click_button("Fetch, and add the designs here", user.dialog())
        assert ["S03.png" in each for each in user.messages()] == [True] * (not count)
        assert len(user.project.designs.records()) == count
    assert not user.window.library.get.isVisible()


def test_a_merge_brings_the_sherds_and_lists_what_differs(user, with_sites, tmp_path):
    other = shutil.copytree(with_sites, tmp_path / "south")
    with Project(other) as theirs, Project(with_sites) as ours:
        theirs.links.set_verdict(1, 3, False)
        ours.sherds.remove([8])
    user.drop(with_sites)
    user.choose("merge", other)
    user.click_button("Merge", user.dialog())
    assert "S12-1" in user.listed()
    dialog = user.dialog(DisagreementsDialog)
    assert "different paddles in south" in dialog.list.item(0).text()
    dialog.list.setCurrentRow(0)
    user.click_button("Settled", dialog)
    assert dialog.list.count() == 0
    user.window.commands["undo"].trigger()
    assert dialog.list.count() == 1


def test_the_sites_page_draws_what_is_confirmed_solid_and_a_click_shows_the_sherds(
    user, with_sites, tmp_path
):
    user.drop(with_sites)
    user.choose("sites")
    page = user.window.sites
    user.until(lambda: page.network and page.network.ties)
    lines = [each for each in page.view.items() if isinstance(each, QGraphicsLineItem)]
    styles = [each.pen().style() for each in lines if each.pen().color().alpha()]
    assert sorted(each.name for each in styles) == ["DashLine", "SolidLine"]

    def click(*sites):
        point = QPointF(*(sum(page.network.places[each] for each in sites) / len(sites)))
        at = page.view.mapFromScene(point)
        QTest.mouseClick(page.view.viewport(), Qt.MouseButton.LeftButton, pos=at)
        return {each.name: each.status for each in page.list.items}

    assert click("Leake", "<Mandeville>") == dict.fromkeys(("S07-1", "S07-2", "S07-3"), "proposed")
    assert click("Leake", "Kolomoki") == dict.fromkeys(("S03-1", "S03-3"), "confirmed")
    assert click("Leake").keys() == {"S03-3", "S03-4", "S07-1"}

    user.choose("export_network", tmp_path / "sites.graphml")
    graph = networkx.read_graphml(tmp_path / "sites.graphml")
    edges = {
        frozenset(graph.nodes[each]["label"] for each in ends): status
        for *ends, status in graph.edges(data="status")
    }
    assert edges == {
        frozenset(("Leake", "Kolomoki")): "confirmed",
        frozenset(("Leake", "<Mandeville>")): "proposed",
    }


def test_the_report_has_the_network(cli, with_sites, tmp_path):
    assert cli("export", with_sites, "--report", tmp_path / "report.html").exit_code == 0
    drawing = (tmp_path / "report.html").read_text().partition('class="sites"')[2]
    assert (drawing.count("<circle"), drawing.count('stroke-dasharray="9 6"')) == (3, 1)
    assert "<Mandeville>" not in drawing
