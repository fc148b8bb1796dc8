import shutil
import tracemalloc

import numpy as np
import pytest

from sherdstudio.curves import Curves
from sherdstudio.matching.index import PatchIndex, describe_queries
from sherdstudio.matching.index.descriptors import describe_entries
from sherdstudio.matching.oriented.method import OrientedMethod
from sherdstudio.matching.oriented.prepared import prepare_design
from tests.support import DESIGN_NAMES, designs, rank, sherd


@pytest.fixture
def indexed(monkeypatch):
    """So that only two designs are swept."""
    monkeypatch.setattr(OrientedMethod, "indexed_from", 2)
    monkeypatch.setattr(OrientedMethod, "coarse_designs", 2)
    monkeypatch.setattr(OrientedMethod, "most_widening", 1)


def queries(curves):
    return describe_queries(prepare_design(curves))


@pytest.mark.parametrize("name", ["S03", "S12", "S18"])
def test_the_index_keeps_the_full_searchs_first_and_its_score(indexed, name):
    curves = sherd(name, wear="usual").curves
    ours, full = rank(curves), rank(curves, full_search=True)
    assert (ours.best.design, ours.best.score) == (name, full.best.score)
    assert [sum(bool(match.poses) for match in each.matches) for each in (ours, full)] == [2, 6]


def test_more_designs_are_swept_for_a_small_sherd_unless_one_stands_out(indexed, monkeypatch):
    monkeypatch.setattr(OrientedMethod, "most_widening", 2)
    small_unlisted, large_unlisted = sherd("S20", size_mm=36), sherd("S20", stamps=1, size_mm=80)
    small_and_sure = sherd("S03", stamps=1, size_mm=36)
    rankings = [rank(each.curves) for each in (small_unlisted, large_unlisted, small_and_sure)]
    assert [sum(bool(match.poses) for match in each.matches) for each in rankings] == [4, 2, 2]


def test_adding_one_by_one_finds_the_same_as_adding_all():
    entries = [describe_entries(prepare_design(each.curves)) for each in designs()]
    whole, grown = PatchIndex(), PatchIndex()
    whole.add(entries)
    for each in entries:
        grown.add([each])
    found, again = (each.look_up(queries(sherd("S12").curves)) for each in (whole, grown))
    assert DESIGN_NAMES[found.owners[0]] == "S12"
    assert again.votes == pytest.approx(found.votes, rel=0.02)


def test_the_index_is_safe_to_delete(indexed, tmp_path, monkeypatch):
    expected = rank(sherd().curves, designs()[:3])
    monkeypatch.setenv("SHERDSTUDIO_CACHE", str(tmp_path / "cache"))
    assert rank(sherd().curves, designs()[:3]) == expected
    shutil.rmtree(tmp_path / "cache")
    assert rank(sherd().curves, designs()[:3]) == expected


def test_plain_parallel_lines_take_bounded_memory():
    lines = np.zeros((1500, 1500), bool)
    lines[20::40, 10:-10] = True
    prepared, index = prepare_design(Curves.from_image(lines)), PatchIndex()
    index.add([describe_entries(prepared)] * 500)
    index.look_up(asked := describe_queries(prepared))
    tracemalloc.start()
    index.look_up(asked)
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert 0 < peak < 50e6
