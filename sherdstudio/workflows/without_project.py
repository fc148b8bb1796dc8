"""From files to results with no project. The commands and the Python API share this code."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING

from sherdstudio.curves import Curves
from sherdstudio.errors import InputError, naming
from sherdstudio.extraction import ExtractionSettings, InputOptions, Listing, find_sources
from sherdstudio.faults import gathering, going_on
from sherdstudio.matching import Matcher, MatchSettings
from sherdstudio.project.records import Result
from sherdstudio.version import __version__
from sherdstudio.work import Progress, Work
from sherdstudio.workflows.extract import ExtractedSherd, extract_sherds
from sherdstudio.workflows.lamp_sides import other_side, with_reading_noted

if TYPE_CHECKING:
    from sherdstudio.grouping import Box


@dataclass(frozen=True)
class MatchedSherd(ExtractedSherd):
    """A sherd with its result.

    If both light directions were tried, `extraction` is the one that matched better.
    """

    result: Result


@dataclass
class GatheredSherds:
    """Each sherd's curves and independent result, by name. Pictures are dropped, to save memory."""

    curves: dict[str, Curves] = field(default_factory=dict)
    results: dict[str, Result] = field(default_factory=dict)

    def add(self, sherd: ExtractedSherd) -> None:
        self.curves[sherd.name] = sherd.extraction.curves
        if isinstance(sherd, MatchedSherd):
            self.results[sherd.name] = sherd.result

    def link(self, problems: list[str], *, full_search: bool = False) -> "Work[Box]":
        from sherdstudio.grouping import Box, find_links  # imported late, because it loads numba

        links = yield from find_links(self.curves, full_search=full_search, problems=problems)
        rankings = {name: result.ranking for name, result in self.results.items()}
        return Box(list(self.curves), links, rankings)


def match_sherd(
    sherd: ExtractedSherd, matcher: Matcher, settings: ExtractionSettings
) -> Work[MatchedSherd]:
    """Match one sherd, which was extracted with `settings`. Any error names the sherd."""
    readings = [(settings, sherd.extraction)]
    with naming(sherd.label):
        if other := other_side(sherd.view, settings, sherd.extraction):
            readings.append(other)
        chosen, ranking = yield from matcher.rank_either([each.curves for _, each in readings])
    (settings, extraction), view = readings[chosen], sherd.view
    result = Result(
        sherd.name,
        with_reading_noted(ranking, sherd.extraction, settings) if other else ranking,
        matcher.settings,
        sherd.path.name,
        view.kind,
        view.px_per_mm,
        settings,
        __version__,
        light=extraction.light,
    )
    return MatchedSherd(sherd.name, sherd.path, view, extraction, result)


def gather(
    sherds: Iterable[ExtractedSherd],
    matcher: Matcher | None,
    settings: ExtractionSettings,
    problems: list[str],
) -> Work[GatheredSherds]:
    """Collect the sherds, and match each one if there is a matcher.

    A sherd that fails is left out, and gets a message in `problems`.
    """
    gathered = GatheredSherds()
    for sherd in sherds:
        yield Progress("Reading sherds", len(gathered.curves), 0)
        with going_on(sherd.label, problems):
            done = sherd if matcher is None else (yield from match_sherd(sherd, matcher, settings))
            gathered.add(done)
    return gathered


def match_files(
    inputs: Sequence[Path],
    matcher: Matcher,
    options: InputOptions | None = None,
    settings: ExtractionSettings | None = None,
    *,
    together: bool = False,
    combine: bool = False,
    recursive: bool = False,
    problems: list[str] | None = None,
) -> Work[list[Result]]:
    """A result for each sherd in these files and folders.

    problems: a list that receives a message for each input that fails. If it is None, the failures
    are raised as one error at the end.
    """
    if together:
        check_gives_probabilities(matcher.settings)
    with gathering(problems) as failed:
        listing = find_sources(inputs, combine=combine, recursive=recursive)
        gathered = yield from _gather_files(listing, matcher, options, settings, failed)
        if not together:
            return list(gathered.results.values())
        box = yield from gathered.link(failed, full_search=matcher.settings.full_search)
        return [result.together(box) for result in gathered.results.values()]


def group_files(
    inputs: Sequence[Path],
    matcher: Matcher | None = None,
    options: InputOptions | None = None,
    settings: ExtractionSettings | None = None,
    *,
    combine: bool = False,
    recursive: bool = False,
    problems: list[str] | None = None,
) -> "Work[Box]":
    """The links and groups among these files' sherds; with a matcher, the groups' designs too."""
    if matcher is not None:
        check_gives_probabilities(matcher.settings)
    with gathering(problems) as failed:
        listing = find_sources(inputs, combine=combine, recursive=recursive)
        gathered = yield from _gather_files(listing, matcher, options, settings, failed)
        return (yield from gathered.link(failed))


def check_gives_probabilities(settings: MatchSettings) -> None:
    if settings.method != "oriented":
        raise InputError(
            f"the method '{settings.method}' cannot say how sure it is, which ranking together "
            "needs. Use the method 'oriented', or rank each sherd alone."
        )


def _gather_files(
    listing: Listing,
    matcher: Matcher | None,
    options: InputOptions | None,
    settings: ExtractionSettings | None,
    problems: list[str],
) -> Work[GatheredSherds]:
    problems += listing.problems
    settings = settings or ExtractionSettings()
    sherds = extract_sherds(
        listing.sources,
        options or InputOptions(),
        settings,
        lambda failed, _: problems.extend(failed),
    )
    return (yield from gather(sherds, matcher, settings, problems))
