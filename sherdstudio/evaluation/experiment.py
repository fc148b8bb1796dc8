"""The paper's experiment: where each method ranks each sherd's true design."""

import time
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple

from sherdstudio.curves import Curves
from sherdstudio.curves import pixels as px
from sherdstudio.errors import InputError, naming
from sherdstudio.export import write_table
from sherdstudio.extraction import (
    ExtractionSettings,
    InputOptions,
    SherdView,
    Source,
    extract_curves,
)
from sherdstudio.faults import blaming, going_on
from sherdstudio.files import protect
from sherdstudio.matching import Design, Matcher, MatchSettings, Ranking, row_px_per_mm
from sherdstudio.project import Project
from sherdstudio.reading import FileIndex, fold, list_files, read_table, unique_name
from sherdstudio.work import Progress, Work, reporting
from sherdstudio.workflows.extract import open_source
from sherdstudio.workflows.lamp_sides import other_side
from sherdstudio.workflows.without_project import check_gives_probabilities

_TRUTH_COLUMNS = {"file": ("filename", "image"), "design": (), "px_per_mm": (), "dpi": ()}


@dataclass(frozen=True)
class Case:
    """A sherd with a known design. `curves` is None if they could not be had: a miss.

    other_side: its curves for the opposite lamp, if the lamp's side is unsure.
    """

    sherd: str
    design: str
    curves: Curves | None
    other_side: Curves | None = None


@dataclass(frozen=True)
class Trial:
    """One method on one case. A tie counts against the true design; no rank is a miss."""

    method: str
    sherd: str
    design: str
    rank: int | None = None
    best: str = ""
    confidence: str = ""
    components: int | None = None
    seconds: float | None = None
    rank_alone: int | None = None
    group: str = ""


@dataclass(frozen=True)
class Evaluation:
    """`problems` names the sherds that are misses because of an unexpected error."""

    trials: tuple[Trial, ...]
    design_count: int
    problems: tuple[str, ...] = ()
    together: bool = False

    @property
    def methods(self) -> list[str]:
        return list(dict.fromkeys(trial.method for trial in self.trials))

    def of(self, method: str) -> list[Trial]:
        return [trial for trial in self.trials if trial.method == method]

    def found_within(self, method: str, rank: int) -> int:
        return sum(trial.rank is not None and trial.rank <= rank for trial in self.of(method))

    def cmc(self, method: str) -> list[float]:
        """The share of the sherds whose design is within rank 1, 2, and so on."""
        count = len(self.of(method))
        return [self.found_within(method, rank + 1) / count for rank in range(self.design_count)]

    def ranks(self) -> str:
        """A line for each sherd."""
        lines = []
        for trials in zip(*map(self.of, self.methods), strict=True):
            ranks = ", ".join(f"{trial.method} {trial.rank or 'none'}" for trial in trials)
            ranks += f" ({trials[0].rank_alone or 'none'} alone)" * self.together
            lines.append(f"{trials[0].sherd}: rank of design {trials[0].design}: {ranks}")
        return "\n".join(lines)

    def summary(self) -> str:
        lines = ["method         sherds  first  top 5  top 10  strong (right)  s/sherd"]
        for method in self.methods:
            trials = self.of(method)
            first, five, ten = (self.found_within(method, rank) for rank in (1, 5, 10))
            strong = [trial.rank == 1 for trial in trials if trial.confidence == "strong"]
            times = [trial.seconds for trial in trials if trial.seconds is not None]
            lines.append(
                f"{method:14}{len(trials):7}{first:7}{five:7}{ten:8}"
                f"{f'{len(strong)} ({sum(strong)})':>16}{sum(times) / max(len(times), 1):9.2f}"
            )
        if self.together:
            alone = [trial.rank_alone or self.design_count + 10 for trial in self.trials]
            first, ten = (sum(each <= rank for each in alone) for rank in (1, 10))
            right, joined, true = count_pairs([(t.group, t.design) for t in self.trials])
            lines.append(f"Alone, {first} were first and {ten} in the top 10.")
            lines.append(f"Of {joined} pairs in groups, {right} share a design; {true} do in all.")
        return "\n".join(lines)

    def write(self, folder: Path) -> None:
        """`ranks.csv`, `cmc.csv` and `cmc.png`."""
        from sherdstudio.evaluation.plots import plot_cmc

        ranks_csv, cmc_csv, cmc_png = written_files(folder)
        write_table(ranks_csv, list(Trial.__annotations__), map(vars, self.trials))
        curves = {method: self.cmc(method) for method in self.methods}
        rows = (
            {"rank": rank + 1, **{method: shares[rank] for method, shares in curves.items()}}
            for rank in range(self.design_count)
        )
        write_table(cmc_csv, ["rank", *curves], rows)
        plot_cmc(curves, len(self.trials) // len(curves), cmc_png)


def written_files(folder: Path) -> list[Path]:
    """What `Evaluation.write` writes."""
    return [folder / name for name in ("ranks.csv", "cmc.csv", "cmc.png")]


def case_of(
    name: str, design: str, view: SherdView, settings: ExtractionSettings | None = None
) -> Case:
    settings = settings or ExtractionSettings()
    other = other_side(view, settings, found := extract_curves(view, settings))
    return Case(name, design, found.curves, other and other[1].curves)


def cases_from_table(
    path: Path,
    designs: Sequence[Design],
    options: InputOptions,
    settings: ExtractionSettings,
    encoding: str | None = None,
    notes: list[str] | None = None,
) -> Work[tuple[list[Case], list[str]]]:
    """The cases, and the problems. Only a row's file and scale reach extraction.

    A scale in `options` holds over the table's. Of several sherds in a file, the largest is meant.
    notes: gains what had to be guessed about the table.
    """
    table = read_table(path, _TRUTH_COLUMNS, [["file"], ["design"]], encoding)
    if notes is not None:
        notes += table.notes
    index, names = FileIndex(list_files(path.parent)), {fold(d.name): d.name for d in designs}
    cases: dict[Path, Case] = {}
    problems = [*table.problems]
    for done, row in enumerate(table.rows):
        yield Progress("Extracting curves", done, len(table.rows))
        with going_on(row.place, problems):
            with naming(row.place):
                file, named = index.find(row.get("file"), path.parent), fold(row.get("design"))
                protect(file)
                if (design := names.get(named) or names.get(Path(named).stem)) is None:
                    raise InputError(f"there is no design '{row.get('design')}' in the library.")
                if file in cases:
                    raise InputError(f"{file.name} is listed twice.")
                scaled = replace(options, px_per_mm=options.px_per_mm or row_px_per_mm(row))
            cases[file] = Case(file.stem, design, None)
            views = open_source(Source(file), scaled)
            with blaming(file), naming(file):
                view = max(views, key=lambda each: px.polygon_area(each.outline))
                cases[file] = case_of(file.stem, design, view, settings)
    if not cases:
        raise InputError(problems[0] if problems else f"{path}: it lists no sherds.")
    return list(cases.values()), problems


def cases_from_project(project: Project, problems: list[str] | None = None) -> Work[list[Case]]:
    """The confirmed sherds, with their hand edits. `problems` gains those that give no curves."""
    confirmed = project.results.require_confirmed()
    cases = []
    for done, (sherd_id, design) in enumerate(confirmed.items()):
        yield Progress("Reading curves", done, len(confirmed))
        name, curves = project.sherd_name(sherd_id), None
        with going_on(name, [] if problems is None else problems), naming(name):
            curves = project.sherds.edited_curves(sherd_id)[0].curves()
        cases.append(Case(name, design, curves))
    return cases


def evaluate(
    cases: Sequence[Case],
    designs: Sequence[Design],
    methods: Sequence[MatchSettings],
    *,
    together: bool = False,
) -> Work[Evaluation]:
    """`together` takes the cases for one box, and ranks each with its linked sherds' evidence."""
    trials: list[Trial] = []
    problems: list[str] = []
    for settings in methods:
        matcher = Matcher(designs, settings)
        tried: list[_Attempt] = []
        yield from matcher.prepare()
        for case in cases:
            progress = Progress(
                f"Evaluating {settings.method}", len(trials) + len(tried), len(cases) * len(methods)
            )
            attempt = _Attempt(Trial(settings.method, case.sherd, case.design))
            with going_on(case.sherd, problems):
                attempt = yield from reporting(_try(matcher, case), progress)
            tried.append(attempt if together else _Attempt(attempt.trial))
        if together:
            tried = yield from _try_together(tried, settings, problems)
        trials += [each.trial for each in tried]
    return Evaluation(tuple(trials), len(designs), tuple(dict.fromkeys(problems)), together)


def count_pairs(sherds: Sequence[tuple[object, object]]) -> tuple[int, int, int]:
    """From each sherd's group, if any, and its true paddle: the pairs that are grouped rightly,
    those that are grouped at all, and those that truly share a paddle."""
    grouped = [each for each in sherds if each[0] not in ("", None)]
    right, joined, true = (
        sum(count * (count - 1) // 2 for count in Counter(keys).values())
        for keys in (grouped, (group for group, _ in grouped), (paddle for _, paddle in sherds))
    )
    return right, joined, true


class _Attempt(NamedTuple):
    trial: Trial
    curves: Curves | None = None
    ranking: Ranking | None = None


def _try(matcher: Matcher, case: Case) -> Work[_Attempt]:
    miss, started = Trial(matcher.settings.method, case.sherd, case.design), time.perf_counter()
    if case.curves is None:
        return _Attempt(miss)
    readings = [case.curves] if case.other_side is None else [case.curves, case.other_side]
    try:
        chosen, ranking = yield from matcher.rank_either(readings)
    except InputError:
        return _Attempt(miss)
    trial = replace(_judged(miss, ranking), seconds=time.perf_counter() - started)
    return _Attempt(replace(trial, rank_alone=trial.rank), readings[chosen], ranking)


def _try_together(
    tried: Sequence[_Attempt], settings: MatchSettings, problems: list[str]
) -> Work[list[_Attempt]]:
    from sherdstudio.grouping import Box, find_links

    check_gives_probabilities(settings)
    taken: set[str] = set()
    named = {unique_name(each.trial.sherd, taken): each for each in tried}
    curves = {name: each.curves for name, each in named.items() if each.curves is not None}
    links = yield from find_links(curves, full_search=settings.full_search, problems=problems)
    box = Box(list(curves), links, {n: each.ranking for n, each in named.items() if each.ranking})
    for name in curves:
        trial, group = _judged(named[name].trial, box.ranking(name).together), box.group_of(name)
        named[name] = _Attempt(replace(trial, group=group.name if group else ""))
    return list(named.values())


def _judged(trial: Trial, ranking: Ranking) -> Trial:
    matches = ranking.matches
    true = next((match for match in matches if match.design == trial.design), None)
    return replace(
        trial,
        rank=None if true is None else sum(match.score >= true.score for match in matches),
        best=matches[0].design,
        confidence=matches[0].confidence,
        components=len(matches[0].poses),
    )
