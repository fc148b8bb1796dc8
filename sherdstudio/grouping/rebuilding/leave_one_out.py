"""Check each sherd of a part against the others, since early placements had little evidence."""

from collections.abc import Collection, Mapping, Sequence

from sherdstudio.grouping.rebuilding.parts import Part, same_place
from sherdstudio.grouping.rebuilding.pieces import Piece, Tracing, at_cells
from sherdstudio.grouping.rebuilding.placement_search import EVEN_ODDS, find_fits, pattern_if_enough
from sherdstudio.work import Progress, Work, map_on_threads

# A stamp is placed at only even odds, so that others can build on it. Its sherd stays only if, in
# the finished part, its stamps' scores above even odds add up to _LEAST_TO_STAY.
LEAST_TO_LAY, _LEAST_TO_STAY = EVEN_ODDS, 1.0
_UNFOLDING_SCORE, _UNFOLDING_SHARE = EVEN_ODDS + 3, 0.55
_LABEL = "Checking stamps"

Fits = Sequence[tuple[float, Piece]]


def place_each_again(
    part: Part, tracings: Mapping[str, Tracing], joined: Collection[str] = ()
) -> Work[list[Piece]]:
    """Remove each sherd in turn, and place it again on the others. The `joined` are never dropped."""
    pieces = list(part.pieces)
    for done, name in enumerate(dict.fromkeys(each.sherd for each in pieces if not each.is_users)):
        others = Part([piece for piece in pieces if piece.sherd != name], tracings)
        if len(others.sherds) < 3 or others.target is None:
            continue
        yield Progress(_LABEL, done, len(part.sherds))
        for piece in [each for each in pieces if each.sherd == name and not each.is_users]:
            at = pieces.index(piece)
            pieces[at : at + 1] = _best_place(piece, others, tracings) or [piece] * (name in joined)
    return pieces


def without_strangers(
    part: Part, tracings: Mapping[str, Tracing], joined: Collection[str] = ()
) -> Work[list[Piece]]:
    """Drop the outliers: sherds whose stamps have too little support from the other sherds."""

    def belongs(name: str) -> bool:
        own = [piece for piece in part.pieces if piece.sherd == name]
        if name in joined or any(piece.is_users for piece in own):
            return True
        others = Part([piece for piece in part.pieces if piece not in own], tracings)
        scores = (_score_here(each, _fits(each, others, tracings)) for each in own)
        return sum(max(score - EVEN_ODDS, 0) for score in scores) >= _LEAST_TO_STAY

    names, belonging = sorted(part.sherds), {}
    for name, does in zip(names, map_on_threads(belongs, names), strict=True):
        belonging[name] = does
        yield Progress(_LABEL, len(belonging), len(names))
    return [piece for piece in part.pieces if belonging[piece.sherd]]


def _best_place(piece: Piece, others: Part, tracings: Mapping[str, Tracing]) -> list[Piece]:
    here = _score_here(piece, fits := _fits(piece, others, tracings))
    if fits and fits[0][0] >= max(EVEN_ODDS, 1.5 * here):
        return [fits[0][1]]

    def cover(laid: Piece) -> float:
        own = tracings[laid.sherd]
        cells = laid.pose.to_design(own.centres()[(laid.region & own.face).ravel()])
        return float(sum(at_cells(p.belief, p.pose.to_sherd(cells)).mean() for p in others.pieces))

    # On a symmetric design a stamp fits in two places. It goes where fewer other pieces lie, or all
    # the stamps would gather on one half of the design.
    least = max(_UNFOLDING_SCORE, _UNFOLDING_SHARE * here)
    emptiest = min((laid for score, laid in fits if score >= least), key=cover, default=piece)
    if cover(emptiest) < cover(piece) - 1:
        return [emptiest]
    return [piece] if here >= LEAST_TO_LAY / 2 else []


def _fits(piece: Piece, others: Part, tracings: Mapping[str, Tracing]) -> Fits:
    tracing = tracings[piece.sherd]
    if not others.pieces or others.target is None:
        return []
    stamp = pattern_if_enough(tracing.within(piece.region))
    fits = find_fits(stamp, *others.target) if stamp else []
    return [(each.score, each.apply(piece, tracing)) for each in fits]


def _score_here(piece: Piece, fits: Fits) -> float:
    return max((score for score, laid in fits if same_place(laid, piece)), default=0.0)
