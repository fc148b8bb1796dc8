from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from sherdstudio.curves import Cues, Curves, Pose, thin_lines
from sherdstudio.errors import InputError
from sherdstudio.evaluation.reconstruction_accuracy import true_and_found
from sherdstudio.grouping.rebuilding import (
    Piece,
    Tracing,
    leave_one_out,
    manual_moves,
    reconstruct,
    solve_again,
    solver,
)
from sherdstudio.grouping.rebuilding.drawing import draw
from sherdstudio.matching import Design
from sherdstudio.project.tables.layouts import Layouts
from sherdstudio.simulation.designs import draw_design
from sherdstudio.simulation.sherds import WEAR, simulate_sherd
from sherdstudio.work import finish
from tests.support import BOX_GROUPS, box_curves, design, pose_error_mm, rank, sherd


@cache
def rebuilt():
    return finish(reconstruct(box_curves("S03") | box_curves("S12")))


def gap_mm(piece, other):
    return np.hypot(*(piece.middle() - other.middle()))


def with_piece(table, old, new):
    return replace(table, pieces=tuple(new if each is old else each for each in table.pieces))


def test_the_drawing_is_the_design_and_more_of_it_than_any_sherd():
    curves = rebuilt().drawing.curves
    assert true_and_found(curves, design("S03").curves)[0] > 0.85
    assert len(curves) > 1.3 * max(map(len, box_curves("S03").values()))
    assert (rebuilt().sherds, rebuilt().left_out) == ([*BOX_GROUPS[0]], ["S12-1"])


def test_each_stamp_of_an_overstamped_sherd_has_its_own_place():
    twice = {f"twice-{seed}": sherd("S03", seed, 2, size_mm=62).curves for seed in range(1, 5)}
    table = finish(reconstruct(box_curves("S03") | twice))
    assert max(sum(piece.sherd == name for piece in table.drawn) for name in twice) == 2
    assert true_and_found(table.drawing.curves, design("S03").curves)[0] > 0.8


@pytest.mark.parametrize("is_symmetric", [True, False])
def test_stamps_gathered_on_one_half_are_spread_only_if_the_design_shows_a_half_turn(is_symmetric):
    image = thin_lines(draw_design(3, length_mm=130))
    middle = image.shape[0] // 2
    image = np.vstack([image[:middle], image[:middle][::-1, ::-1]]) if is_symmetric else image
    whole, centre = Curves.from_image(image), np.divide(image.shape, 20)
    places = [centre - (rows, columns) for rows in (3, 14, 26, 38) for columns in (-16, -5, 5, 16)]
    stamps = [
        simulate_sherd(whole, seed, stamps=1, wear=WEAR["light"], size_mm=42, about_mm=tuple(place))
        for seed, place in enumerate(places)
    ]
    table = finish(reconstruct({str(n): each.curves for n, each in enumerate(stamps)}))
    true, _, pose = true_and_found(table.drawing.curves, whole)
    rows = pose.to_design(table.drawing.curves.points_mm())[:, 0] - centre[0]
    assert true > 0.85
    assert (min(np.mean(rows > 25), np.mean(rows < -25)) > 0.1) == is_symmetric


def test_parts_that_do_not_connect_stay_apart():
    table = finish(reconstruct(box_curves("S0")))
    assert [tuple(sorted({piece.sherd for piece in part})) for part in table.parts] == BOX_GROUPS


def test_the_users_joins_lay_sherds_that_the_search_does_not(linked, monkeypatch):
    for module in (solver, leave_one_out):
        monkeypatch.setattr(module, "find_fits", lambda *_: [])
    table = Layouts(linked).read([1, 2, 3, 4]).rebuilt
    assert finish(solve_again(table)).placed == []
    for pair, same in (((1, 3), True), ((2, 3), True), ((3, 4), False)):
        linked.links.set_verdict(*pair, same)
    joined = finish(solve_again(table, linked.links.joins(linked.links.names())))
    assert joined.sherds == ["S03-1", "S03-2", "S03-3"]
    assert true_and_found(joined.drawing.curves, design("S03").curves)[0] > 0.85


@pytest.mark.parametrize(("sherds", "lines"), [(1, 1), (4, 2)])
def test_a_line_too_faint_to_trace_is_drawn_if_several_soft_maps_show_it(sherds, lines):
    traced, heights = np.zeros((200, 300), bool), np.zeros((40, 60))
    traced[50, 20:280], traced[[90, 190], [20, 280]] = True, True
    heights[9:12, 4:56], heights[17:20, 4:56] = 1.4, 0.7
    own = Tracing(Curves.from_image(traced, Cues.of(heights, np.ones(heights.shape, bool))))
    pieces = [Piece.of(str(n), np.ones(own.shape), Pose(0, 0, 0)) for n in range(sherds)]
    drawn = draw(pieces, {piece.sherd: own for piece in pieces}).curves
    assert len(drawn) / 260 == pytest.approx(lines, abs=0.25)


def test_a_nudged_piece_snaps_back():
    piece = rebuilt().drawn[0]
    nudged = manual_moves.moved(piece, Pose(0, 3, -2.5), rebuilt())
    assert gap_mm(nudged, piece) > 3
    assert gap_mm(manual_moves.snapped(nudged, with_piece(rebuilt(), piece, nudged)), piece) < 1


def test_solving_again_respects_a_pin_and_what_was_taken_out():
    first, second = rebuilt().drawn[:2]
    pinned = replace(first.then(Pose(0, 1.5, 1)), pinned=True)
    table = with_piece(rebuilt(), first, pinned)
    again = finish(solve_again(with_piece(table, second, manual_moves.taken_out(second, table))))
    assert [each.pose for each in again.pieces if each.pinned] == [pinned.pose]
    assert second.sherd not in again.sherds


def test_a_cut_parts_a_piece_without_losing_any_of_it():
    piece = rebuilt().drawn[0]
    larger, smaller = manual_moves.cut_in_two(piece, piece.middle() + np.array([[-9, 1], [9, 1]]))
    assert np.array_equal(larger.region ^ smaller.region, piece.region)
    with pytest.raises(InputError, match="right across"):
        manual_moves.cut_in_two(piece, piece.middle() + np.array([[0, 200], [9, 200]]))


def test_what_lies_off_a_reconstruction_does_not_count_against_it():
    whole = design("S03").curves
    edge_mm = whole.size_mm[1] * 0.45
    part = Curves(whole.pixels[whole.points_mm()[:, 1] < edge_mm], whole.shape)
    astride = simulate_sherd(
        whole, 1, stamps=1, wear=WEAR["light"], size_mm=60, about_mm=(whole.size_mm[0] / 2, edge_mm)
    )
    plain, marked = Design("plain", part), Design("rebuilt", part, frozenset({"another sherd"}))
    library = [plain, marked, design("S07"), design("S12")]
    first, second = rank(astride.curves, library).matches[:2]
    assert (first.design, second.design) == ("rebuilt", "plain")
    assert first.score > second.score + 2
    assert pose_error_mm(first.poses[0], astride.poses[0], astride.curves) < 3
    for name in ("S07", "S12"):
        assert rank(sherd(name).curves, library).best.design == name
