"""Rank a library for a sherd, by any method."""

import time
from collections.abc import Sequence
from importlib import import_module

from sherdstudio.curves import PX_PER_MM, Curves, Mask
from sherdstudio.errors import InputError
from sherdstudio.matching.method import Method
from sherdstudio.matching.types import Design, Match, MatchSettings, Ranking
from sherdstudio.matching.variants import make_variants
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
_LEAST_CURVES_MM = 2.0
# About twice what the largest sherd would show at the closest line spacing.
_MOST_CURVES_MM = 150_000.0


class Matcher:
    """A library, ready for one sherd after another."""

    def __init__(
        self,
        designs: Sequence[Design],
        settings: MatchSettings | None = None,
        *,
        threads: int | None = None,
    ) -> None:
        if not designs:
            raise InputError("there are no designs to match against.")
        if len({design.name for design in designs}) < len(designs):
            raise InputError("two designs have the same name.")
        self.designs, self.settings = tuple(designs), settings or MatchSettings()
        method = _method_class(self.settings.method)
        self._method = method(self.designs, self.settings, threads or core_count())

    def prepare(self) -> Work[None]:
        """Prepare the designs now, and not at the first `rank`."""
        yield from self._method.prepare()

    def rank(self, sherd: Curves) -> Work[Ranking]:
        """Match every design. Now and then the progress carries the ranking so far."""
        if len(sherd) < _LEAST_CURVES_MM * PX_PER_MM:
            raise InputError("there are no curves to match.")
        if len(sherd) > _MOST_CURVES_MM * PX_PER_MM:
            raise InputError("there are far more curves than a stamped sherd could show.")
        yield from self.prepare()
        variants = make_variants(sherd, self.settings, self._method.size_step)
        best: dict[str, Match] = {}
        done, total, shown_at = 0, len(variants) * len(self.designs), time.monotonic()
        for number, variant in enumerate(variants, 1):
            for match in self._method.match(variant.curves):
                partial = None
                if match is not None:
                    done = min(done + 1, number * len(self.designs))
                    if match.design not in best or match.score > best[match.design].score:
                        best[match.design] = (
                            match if variant.curves is sherd else variant.restore(match)
                        )
                    if time.monotonic() - shown_at > _PARTIAL_EVERY_S:
                        partial, shown_at = Ranking(_best_first(best)), time.monotonic()
                yield Progress("Matching", done, total, partial)
        return self._method.judge(sherd, _best_first(best), len(variants))


def component_members(
    sherd: Curves, design: Curves, match: Match, settings: MatchSettings
) -> list[Mask]:
    """For each of the match's poses, which of `sherd.pixels` its component holds."""
    return _method_class(settings.method).members(sherd, design, match.poses, settings)


def _best_first(matches: dict[str, Match]) -> tuple[Match, ...]:
    return tuple(sorted(matches.values(), key=lambda match: (-match.score, match.design)))


def _method_class(name: str) -> type[Method]:
    """Imported on demand: each method brings its own heavy libraries."""
    module, class_name = _CLASSES[name].rsplit(".", 1)
    method: type[Method] = getattr(import_module(f"sherdstudio.matching.{module}"), class_name)
    return method
