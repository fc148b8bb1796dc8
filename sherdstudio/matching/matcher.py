"""Rank a library for a sherd, by any method."""

import math
import time
from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from importlib import import_module

from sherdstudio.curves import PX_PER_MM, Array, Curves, Mask, Pose
from sherdstudio.errors import InputError
from sherdstudio.matching.method import Method
from sherdstudio.matching.types import Design, Match, MatchSettings, Ranking
from sherdstudio.matching.variants import make_variants
from sherdstudio.models import Model, current_model, with_model
from sherdstudio.work import Progress, Work, core_count

_CLASSES = {
    "oriented": "oriented.method.OrientedMethod",
    "paper": "paper.method.PaperMethod",
    "chamfer": "baselines.templates.ChamferMethod",
    "image": "baselines.templates.ImageMethod",
    "shape-context": "baselines.contexts.ShapeContextMethod",
    "hoosc": "baselines.contexts.HooscMethod",
}
_PARTIAL_EVERY_S = 0.2
_SURE_MARGIN = 20.0  # over chance; with less, the other reading is matched too
_OTHER_READING_COST = math.log(10)  # in log odds: the first reading is about ten times as likely
_ONLY_RECONSTRUCTIONS_OF_IT = "The library holds only reconstructions that include this sherd."
_LEAST_CURVES_MM = 2.0
# About twice what the largest sherd would show at the closest line spacing.
_MOST_CURVES_MM = 150_000.0


class Matcher:
    """A design library, prepared for ranking one sherd after another.

    It always uses `model`, which by default is the one that is current when the matcher is made.
    """

    def __init__(
        self,
        designs: Sequence[Design],
        settings: MatchSettings | None = None,
        *,
        threads: int | None = None,
        model: Model | None = None,
    ) -> None:
        if not designs:
            raise InputError("there are no designs to match against.")
        if len({design.name for design in designs}) < len(designs):
            raise InputError("two designs have the same name.")
        self.designs, self.settings = tuple(designs), settings or MatchSettings()
        self.model = model or current_model()
        method = _method_class(self.settings.method)
        self._method = method(self.designs, self.settings, threads or core_count())

    def prepare(self) -> Work[None]:
        """Prepare the designs now, and not at the first `rank`."""
        yield from with_model(self.model, self._method.prepare())

    def rank(self, sherd: Curves) -> Work[Ranking]:
        """Match every design. Some progress reports carry the ranking so far, as `partial`."""
        return (yield from self._rank(sherd, 1, self._containing([sherd])))

    def rank_either(
        self, readings: Sequence[Curves], part_of: Collection[str] = ()
    ) -> Work[tuple[int, Ranking]]:
        """Rank alternative extractions of one sherd; return the best one's index and ranking.

        Only the default method can compare them. Any other method ranks the first. The first is
        the likeliest, so it stands if its best match is beyond doubt, or if no other is clearly better.

        readings: the sherd's curves, extracted in different ways.
        part_of: the names of reconstructions that include this sherd. Those whose `made_from` has
            the key of these curves are found anyway.
        """
        part_of = {*part_of, *self._containing(readings)}
        if len(readings) == 1 and not part_of:  # a subclass may override `rank`
            return 0, (yield from self.rank(readings[0]))
        best = 0, (yield from self._rank(readings[0], len(readings), part_of))
        if best[1].chance is None or _is_beyond_doubt(best[1]):
            return best
        to_beat = _margin_over_chance(best[1]) + _OTHER_READING_COST
        for index, other in enumerate(readings[1:], 1):
            with suppress(InputError):  # it shows no curves
                ranking = yield from self._rank(other, len(readings), part_of)
                if _margin_over_chance(ranking) > to_beat:
                    best, to_beat = (index, ranking), _margin_over_chance(ranking)
        return best

    def _containing(self, readings: Sequence[Curves]) -> set[str]:
        keys = {each.key for each in readings}
        return {design.name for design in self.designs if design.made_from & keys}

    def _rank(self, sherd: Curves, readings: int, part_of: Collection[str]) -> Work[Ranking]:
        ranking = yield from with_model(self.model, self._rank_variants(sherd, readings, part_of))
        return replace(ranking, model=self.model.label)

    def _rank_variants(
        self, sherd: Curves, readings: int, part_of: Collection[str]
    ) -> Work[Ranking]:
        check_curves(sherd)
        yield from self.prepare()
        variants = make_variants(sherd, self.settings, self._method.size_step)
        best: dict[str, Match] = {}
        scores: defaultdict[str, dict[Pose, float]] = defaultdict(dict)
        done, total, shown_at = 0, len(variants) * len(self.designs), time.monotonic()
        for number, variant in enumerate(variants, 1):
            for match in self._method.match_variant(sherd, variant):
                partial = None
                if match is not None:
                    done = min(done + 1, number * len(self.designs))
                    tried = scores[match.design]
                    tried[variant.change] = max(match.score, tried.get(variant.change, -math.inf))
                    if match.design not in best or match.score > best[match.design].score:
                        best[match.design] = (
                            match if variant.curves is sherd else variant.restore(match)
                        )
                    if time.monotonic() - shown_at > _PARTIAL_EVERY_S:
                        partial, shown_at = Ranking(_best_first(best)), time.monotonic()
                yield Progress("Matching", done, total, partial)
        if self.settings.size_tolerance_percent:
            best = {name: self._over_sizes(best[name], scores[name]) for name in best}
        own = [replace(best.pop(name), contains_sherd=True) for name in part_of if name in best]
        if not best:
            return Ranking(
                _best_first({each.design: each for each in own}), _ONLY_RECONSTRUCTIONS_OF_IT
            )
        ranking = self._method.judge(sherd, _best_first(best), len(variants) * readings)
        matches = {each.design: each for each in (*ranking.matches, *own)}
        return replace(ranking, matches=_best_first(matches)) if own else ranking

    def _over_sizes(self, best: Match, scores: Mapping[Pose, float]) -> Match:
        mirrored = any(pose.mirrored for pose in best.poses)
        same_side = [score for change, score in scores.items() if change.mirrored == mirrored]
        return replace(best, score=self._method.pool_sizes(same_side)) if best.poses else best


def check_curves(sherd: Curves) -> None:
    """Raise InputError if there are too few or too many curves for a stamped sherd."""
    if len(sherd) < _LEAST_CURVES_MM * PX_PER_MM:
        raise InputError("there are no curves to match.")
    if len(sherd) > _MOST_CURVES_MM * PX_PER_MM:
        raise InputError("there are far more curves than a stamped sherd could show.")


def component_members(
    sherd: Curves, design: Curves, match: Match, settings: MatchSettings
) -> list[Mask]:
    """For each of the match's poses, a mask of the `sherd.pixels` that this stamp explains."""
    return _method_class(settings.method).members(sherd, design, match.poses, settings)


def component_placements(
    sherd: Curves, design: Curves, match: Match, settings: MatchSettings
) -> list[Array]:
    """For each of the match's poses, `sherd.pixels` mapped to the design, with stretch and warp."""
    return _method_class(settings.method).placements(sherd, design, match.poses)


def _is_beyond_doubt(ranking: Ranking) -> bool:
    """`strong` is not enough: a design's grooves follow its ridges, so a wrong reading can fit too."""
    is_strong = ranking.best is not None and ranking.best.confidence == "strong"
    return is_strong and _margin_over_chance(ranking) > _SURE_MARGIN


def _margin_over_chance(ranking: Ranking) -> float:
    return (ranking.best or ranking.matches[0]).score - (ranking.chance or 0)


def _best_first(matches: dict[str, Match]) -> tuple[Match, ...]:
    return tuple(sorted(matches.values(), key=lambda match: (-match.score, match.design)))


def _method_class(name: str) -> type[Method]:
    """Imported on demand: each method brings its own heavy libraries."""
    module, class_name = _CLASSES[name].rsplit(".", 1)
    method: type[Method] = getattr(import_module(f"sherdstudio.matching.{module}"), class_name)
    return method
