import itertools
from functools import cache

import numpy as np
import pytest

from sherdstudio.curves import Curves
from sherdstudio.errors import InputError
from sherdstudio.extraction import extract_curves
from sherdstudio.grouping import Box, Linker, find_links
from sherdstudio.grouping.pairs import PreparedSherd, score_one_way
from sherdstudio.matching.oriented.partial_overlap import verified_score
from sherdstudio.simulation.rendering import shape_surface
from sherdstudio.simulation.samples import photographed, scanned
from sherdstudio.work import finish
from tests.support import BOX_GROUPS, box_curves, box_sherds, pose_error_mm


@cache
def links():
    return finish(find_links(box_curves()))


def link(sherd, other):
    return next(k for k in links() if {k.sherd, k.other} == {sherd, other}).seen_from(sherd)


def seen(name, way):
    surface = shape_surface(box_sherds()[name], 1)
    view = scanned(surface) if way == "scan" else photographed(surface, np.random.default_rng(way))
    return extract_curves(*view).curves


def test_sherds_of_one_paddle_are_grouped_with_no_library():
    box = Box(list(box_curves()), links())
    assert [group.sherds for group in box.groups] == BOX_GROUPS
    # Both paddles have a ring of one size, which links some of their sherds.
    true, false = (
        [k.score for k in links() if (k.sherd[:3] == k.other[:3]) is same] for same in (True, False)
    )
    assert min(true) > 2 * max(false)
    assert not any(each.same_sherd for each in links())


def test_a_pose_lays_the_sherd_on_the_other_whichever_asks():
    for own, other in itertools.permutations(("S03-1", "S03-3")):
        sherd, partner = box_sherds()[own], box_sherds()[other]
        true = sherd.poses[0].then(partner.poses[0].inverse())
        assert link(own, other).confidence == "strong"
        assert pose_error_mm(link(own, other).pose, true, sherd.curves) < 2


def test_a_score_does_not_depend_on_the_rest_of_the_box_or_its_order():
    curves = box_curves()
    (alone,) = finish(find_links({name: curves[name] for name in ("S07-2", "S07-1")}))
    assert alone.score == link("S07-1", "S07-2").score


def test_a_link_that_is_not_plainly_false_is_the_mean_of_both_ways():
    one, other = (PreparedSherd(box_curves()[name]) for name in ("S03-1", "S03-2"))
    there, back = (
        verified_score(score_one_way(a, b), a.finder.probe, b.prepared)
        for a, b in ((one, other), (other, one))
    )
    assert abs(there - back) > 0.01
    assert link("S03-1", "S03-2").score == pytest.approx((there + back) / 2)


def test_a_photo_links_to_the_scan_of_another_sherd():
    (found,) = finish(find_links({"photo": seen("S03-1", 1), "scan": seen("S03-3", "scan")}))
    assert (found.confidence, found.same_sherd) == ("strong", False)


def test_two_pictures_of_one_sherd_are_recognised():
    curves = {"photo": seen("S03-1", 1), "again": seen("S03-1", 4), "scan": seen("S03-1", "scan")}
    graph = Box(list(curves), finish(find_links(curves))).graph
    assert len({graph.specimen(name) for name in curves}) == 1


def test_a_sherd_with_no_curves_is_named_and_the_rest_are_linked():
    curves = {"bare": Curves.from_image(np.zeros((50, 50), bool)), **box_curves("S07")}
    assert len(finish(find_links(curves, problems=(problems := [])))) == 3
    assert [line.split(":")[0] for line in problems] == ["bare"]
    with pytest.raises(InputError, match="bare"):
        finish(find_links(curves))


def test_the_index_finds_the_fellows_among_few_partners(monkeypatch):
    all_pairs = links()  # before the patches, or its cache would keep their effect
    monkeypatch.setattr(Linker, "indexed_from", 2)
    monkeypatch.setattr(Linker, "partners_a_sherd", 2)
    order = ("S03-1", "S07-1", "S12-1", "S07-2", "S03-2", "S03-3", "S07-3", "S03-4")
    found = finish(find_links({name: box_curves()[name] for name in order}))
    assert len(found) <= 2 * len(order) < len(all_pairs)
    assert [group.sherds for group in Box(sorted(order), found).groups] == BOX_GROUPS
