"""The paper's experiment: where each method ranks each sherd's true design."""

import time
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from sherdstudio.curves import Curves
from sherdstudio.errors import InputError, naming
from sherdstudio.export import write_table
from sherdstudio.extraction import ExtractionSettings, InputOptions, Source, extract_curves
from sherdstudio.extraction import pixels as px
from sherdstudio.faults import blaming, going_on
from sherdstudio.files import protect
from sherdstudio.matching import Design, Matcher, MatchSettings, row_px_per_mm
from sherdstudio.project import Project
from sherdstudio.project.batch import open_source
from sherdstudio.reading import FileIndex, fold, list_files, read_table
from sherdstudio.work import Progress, Work, reporting

_TRUTH_COLUMNS = {"file": ("filename", "image"), "design": (), "px_per_mm": (), "dpi": ()}


@dataclass(frozen=True)
class Case:
    """A sherd with a known design. `curves` is None if they could not be had: a miss."""

    sherd: str
    design: str
    curves: Curves | None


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


@dataclass(frozen=True)
class Evaluation:
    """`problems` names the sherds that are misses because of an unexpected error."""

    trials: tuple[Trial, ...]
    design_count: int
    problems: tuple[str, ...] = ()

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
                cases[file] = Case(file.stem, design, extract_curves(view, settings).curves)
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
    cases: Sequence[Case], designs: Sequence[Design], methods: Sequence[MatchSettings]
) -> Work[Evaluation]:
    trials: list[Trial] = []
    problems: list[str] = []
    for settings in methods:
        matcher = Matcher(designs, settings)
        yield from matcher.prepare()
        for case in cases:
            progress = Progress(
                f"Evaluating {settings.method}", len(trials), len(cases) * len(methods)
            )
            trial = Trial(settings.method, case.sherd, case.design)
            with going_on(case.sherd, problems):
                trial = yield from reporting(_try(matcher, case), progress)
            trials.append(trial)
    return Evaluation(tuple(trials), len(designs), tuple(dict.fromkeys(problems)))


def _try(matcher: Matcher, case: Case) -> Work[Trial]:
    miss, started = Trial(matcher.settings.method, case.sherd, case.design), time.perf_counter()
    if case.curves is None:
        return miss
    try:
        matches = (yield from matcher.rank(case.curves)).matches
    except InputError:
        return miss
    true = next((match for match in matches if match.design == case.design), None)
    return replace(
        miss,
        rank=None if true is None else sum(match.score >= true.score for match in matches),
        best=matches[0].design,
        confidence=matches[0].confidence,
        components=len(matches[0].poses),
        seconds=time.perf_counter() - started,
    )
