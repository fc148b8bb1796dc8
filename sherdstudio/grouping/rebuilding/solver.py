"""Place a group's stamps greedily, taking the most confident steps first.

A part is a mosaic of overlapping pieces. A step starts a part from two sherds, adds a stamp to a
part, or joins two parts. Less confident steps wait until the parts are larger and give more
evidence. Each cell of a sherd is used only once. Otherwise one sherd with a repeating motif could
be placed again and again, and extend the mosaic without end.
"""

import itertools
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from sherdstudio.curves import Pose
from sherdstudio.grouping.rebuilding.joins import Joins
from sherdstudio.grouping.rebuilding.leave_one_out import (
    LEAST_TO_LAY,
    place_each_again,
    without_strangers,
)
from sherdstudio.grouping.rebuilding.parts import Part
from sherdstudio.grouping.rebuilding.pieces import Piece, Tracing, at_cells, rigid_fit
from sherdstudio.grouping.rebuilding.placement_scores import Pattern
from sherdstudio.grouping.rebuilding.placement_search import (
    EVEN_ODDS,
    Fit,
    find_fits,
    pattern_if_enough,
)
from sherdstudio.grouping.rebuilding.unfolding import unfolded
from sherdstudio.grouping.types import Link
from sherdstudio.work import Progress, Work, map_on_threads, reporting

_LEAST_TO_START = EVEN_ODDS  # the least score to start a part from two sherds
_LEAST_TO_JOIN = EVEN_ODDS + 1  # the least score to join two parts
# A round takes the steps whose priority is at least this fraction of the highest.
_LEAST_PRIORITY_SHARE = 0.6
_PLACEMENTS_PER_ROUND = 4
_MOST_TRIES = 5  # for one sherd
# A sherd is searched again only when its unassigned area has changed by this fraction of its face.
_UNASSIGNED_CHANGE = 0.12
# A pair can start a part only while this fraction of its matched points is unassigned.
_SEEDS_KEPT_OPEN = 0.6
_PASSES = 2


class _Step(NamedTuple):
    """One possible step: place `moving` on `fixed`. Each is a part, or a sherd's name."""

    priority: float
    fit: Fit
    moving: Part | str
    fixed: Part | str


class Solver:
    def __init__(self, tracings: Mapping[str, Tracing], joins: Sequence[Link] = ()) -> None:
        self._tracings, self._joins = tracings, Joins(joins)
        self._parts: list[Part] = []
        self._aside: list[Piece] = []
        self._unassigned_patterns: dict[str, tuple[np.ndarray, Pattern | None]] = {}
        self._fits: dict[tuple[Pattern, Pattern], list[Fit]] = {}
        self._seeds: list[_Step] = []
        self._tries: Counter[object] = Counter()

    def solve(
        self, parts: Sequence[Sequence[Piece]] = (), aside: Sequence[Piece] = ()
    ) -> Work[list[list[Piece]]]:
        """Grow these parts, and start new ones.

        The given parts keep their indices in the returned list, though they may end up empty.

        aside: the pieces that the user has worked on, and that are not placed.
        """
        self._parts, self._aside = [Part(each, self._tracings) for each in parts], list(aside)
        for part in list(self._parts):
            self._refine(part)
        yield from self._find_seeds()
        for _ in range(_PASSES):
            yield from self._build()
            if largest := max(self._live(), key=lambda part: len(part.pieces), default=None):
                yield from self._check(largest, place_each_again, 2)
        # By now most sherds' unassigned areas hold a single stamp, which is easier to match. So
        # look for new starting pairs.
        yield from self._find_seeds()
        yield from self._build()
        for part in self._live():
            yield from self._check(part, without_strangers, 3)
        solved = []
        for part in self._parts:
            yield self._progress()
            solved.append(unfolded(part, self._tracings))
        return solved

    def _live(self) -> list[Part]:
        return [part for part in self._parts if part.pieces]

    def _progress(self) -> Progress:
        placed = {name for part in self._parts for name in part.sherds}
        return Progress("Placing stamps", len(placed), len(self._tracings))

    def _free(self, sherd: str) -> np.ndarray:
        free = self._tracings[sherd].face.copy()
        for piece in itertools.chain(*(part.pieces for part in self._parts), self._aside):
            if piece.sherd == sherd and (piece.placed or piece.out):
                free &= ~piece.region
        return free

    def _unassigned(self, sherd: str) -> Pattern | None:
        """Return the lines in the sherd's unassigned area, or None if they cannot be placed."""
        tracing, free, was = (
            self._tracings[sherd],
            self._free(sherd),
            self._unassigned_patterns.get(sherd),
        )
        if was is None or (was[0] != free).sum() > _UNASSIGNED_CHANGE * tracing.face.sum():
            self._unassigned_patterns[sherd] = (
                free,
                pattern_if_enough(tracing.within(free | ~tracing.face)),
            )
        return self._unassigned_patterns[sherd][1] if self._tries[sherd] < _MOST_TRIES else None

    def _search(self, pairs: Sequence[tuple[Part | str, Part | str]]) -> Work[list[_Step]]:
        """Return the steps among these pairs that score enough. Searches are cached."""
        sides = {each: self._side(each) for pair in pairs for each in pair}
        wanted = {
            (a, b): (own, theirs) for a, b in pairs if (own := sides[a]) and (theirs := sides[b])
        }

        def search(pair: tuple[Part | str, Part | str]) -> list[Fit]:
            own, theirs = wanted[pair]
            fits = find_fits(own[0], *theirs) + self._joins.fits(pair[0], own, pair[1], theirs)
            return sorted(fits, key=lambda each: -each.score)

        missing = [pair for pair, (a, b) in wanted.items() if (a[0], b[0]) not in self._fits]
        for pair, fits in zip(missing, map_on_threads(search, missing), strict=True):
            self._fits[wanted[pair][0][0], wanted[pair][1][0]] = fits
            yield self._progress()
        self._fits = {(a[0], b[0]): self._fits[a[0], b[0]] for a, b in wanted.values()}
        steps = []
        for pair, (own, theirs) in wanted.items():
            parts = sum(isinstance(each, Part) for each in pair)
            least = (_LEAST_TO_START, LEAST_TO_LAY, _LEAST_TO_JOIN)[parts]
            if (fits := self._fits[own[0], theirs[0]]) and fits[0].score >= least:
                # If the second-best pose is nearly as good, lower the step's priority, so that it
                # waits until the part has grown.
                rival = max([0.0, *(each.score for each in fits[1:2])])
                steps.append(_Step(fits[0].score - rival / 2, fits[0], *pair))
        return steps

    def _side(self, side: Part | str) -> tuple[Pattern, Pose] | None:
        if isinstance(side, Part):
            return side.target
        rest = self._unassigned(side)
        return (rest, Pose(0, 0, 0)) if rest else None

    def _find_seeds(self) -> Work[None]:
        by_size = sorted(self._tracings, key=lambda name: len(self._tracings[name].points))
        self._seeds = yield from self._search(list(itertools.combinations(by_size, 2)))

    def _build(self) -> Work[None]:
        while True:
            parts = sorted(self._live(), key=lambda part: (part.is_users, len(part.pieces)))
            pairs: list[tuple[Part | str, Part | str]] = [*itertools.product(self._tracings, parts)]
            pairs += [pair for pair in itertools.combinations(parts, 2) if not pair[0].is_users]
            self._seeds = [seed for seed in self._seeds if self._is_open(seed)]
            steps = [*(yield from self._search(pairs)), *self._seeds]
            steps = [step for step in steps if not self._tries[_step_key(step)]]
            if not steps:
                return
            steps.sort(key=lambda step: -step.priority)
            self._take(
                [
                    each
                    for each in steps
                    if each.priority >= _LEAST_PRIORITY_SHARE * steps[0].priority
                ]
            )

    def _is_open(self, seed: _Step) -> bool:
        inliers = seed.fit.held
        on_other = inliers @ seed.fit.matrix[:, :2].T + seed.fit.matrix[:, 2]
        return all(
            at_cells(self._free(str(name)), points).mean() > _SEEDS_KEPT_OPEN
            for name, points in ((seed.moving, inliers), (seed.fixed, on_other))
        )

    def _take(self, steps: Sequence[_Step]) -> None:
        """Take as many of these steps as do not conflict with each other."""
        moved: set[Part | str] = set()
        added: dict[Part, list[Piece]] = {}
        for step in steps:
            _, fit, moving, fixed = step
            if moving in moved or fixed in moved or moving in added:
                continue
            if isinstance(fixed, str):
                if added:
                    continue  # a part that is growing may yet take these two
                moved.add(fixed)
                self._parts.append(fixed := self._started(step))
            if len(own := added.setdefault(fixed, [])) >= max(
                _PLACEMENTS_PER_ROUND, len(self._tracings) // 5
            ):
                continue
            moved.add(moving)
            self._tries.update([_step_key(step), moving])
            if isinstance(moving, str):
                own.append(fit.piece(moving, self._tracings[moving]))
            elif moving.target is not None:
                placed = fit.held @ fit.matrix[:, :2].T + fit.matrix[:, 2]
                move = rigid_fit(moving.target[1].to_design(fit.held), placed, np.ones(len(placed)))
                own += [piece.then(move) for piece in moving.pieces]
                self._parts[self._parts.index(moving)] = Part((), self._tracings)
        for part, pieces in added.items():
            self._refine(part, pieces)

    def _started(self, seed: _Step) -> Part:
        """Start a new part, whose only piece comes from the seed's fixed sherd."""
        added = seed.fit.piece(str(seed.moving), self._tracings[str(seed.moving)])
        fixed = self._tracings[str(seed.fixed)]
        under = at_cells(added.belief, added.pose.to_sherd(fixed.centres())).reshape(fixed.shape)
        return Part([Piece.of(str(seed.fixed), under * fixed.face, Pose(0, 0, 0))], self._tracings)

    def _check(
        self, part: Part, check: Callable[..., Work[list[Piece]]], rounds: int
    ) -> Work[None]:
        pieces = yield from reporting(
            check(part, self._tracings, self._joins.within(part)), self._progress()
        )
        self._parts[self._parts.index(part)] = checked = Part(pieces, self._tracings)
        self._refine(checked, rounds=rounds)

    def _refine(self, part: Part, more: Sequence[Piece] = (), rounds: int = 2) -> None:
        if part.pieces:
            elsewhere = [
                piece for other in self._parts if other is not part for piece in other.pieces
            ]
            elsewhere += [piece for piece in self._aside if piece.out]
            self._parts[self._parts.index(part)] = part.settled(more, elsewhere, rounds)


def _step_key(step: _Step) -> object:
    """A key that identifies a step, so that one that failed is not tried again.

    It uses the sherds' names and a coarse angle, so it survives the refinement of a part.
    """
    sides = (frozenset(each.sherds) if isinstance(each, Part) else each for each in step[2:])
    return (*sides, round(np.degrees(np.arctan2(*step.fit.matrix[0, :2])) / 20))
