"""What the library page finds out about a design: its look-alikes, and whether its size is right."""

from collections.abc import Callable, Sequence
from contextlib import suppress

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QPushButton, QWidget

from sherdstudio.errors import InputError
from sherdstudio.gui.jobs import Job
from sherdstudio.gui.session import Session
from sherdstudio.gui.widgets import Notice, column, plain_label
from sherdstudio.matching import Design, Matcher
from sherdstudio.matching.checks import look_alikes, size_on_sherds
from sherdstudio.project import DesignRecord, Project
from sherdstudio.work import Progress, Work, reporting


class DesignChecks(QWidget):
    """`alike` has the look-alikes of the designs that have been checked, by name."""

    found = Signal()

    def __init__(self, session: Session, resize: Callable[[DesignRecord, float], object]) -> None:
        super().__init__()
        self._session, self._resize = session, resize
        self._one, self._all = session.new_lane(), session.new_lane()
        self.alike: dict[str, list[str]] = {}
        self._library: object = None
        self._matcher: tuple[object, Matcher] | None = None
        self._shown: object = None
        self._offer: tuple[DesignRecord, float] | None = None
        self._name = ""
        self.looks_like, self.size_notice = plain_label(wrap=True), Notice()
        self.correct, self.check_all = (
            QPushButton("Correct its size"),
            QPushButton("Find all look-alikes"),
        )
        self.setLayout(column(self.looks_like, self.size_notice, self.correct))
        self.correct.clicked.connect(lambda: self._offer and self._resize(*self._offer))
        self.check_all.clicked.connect(self._check_all)
        self._show_size(None)

    def check(self, design: DesignRecord | None, confirmed: Sequence[int]) -> None:
        project = self._session.project
        library = project, project.designs.key(), tuple(project.results.design_names().values())
        if library != self._library:
            self._library, self.alike = library, {}
            self._all.cancel()
        if (shown := (library, design, tuple(confirmed))) == self._shown:
            return
        self._shown, self._name = shown, design.name if design else ""
        self._one.cancel()
        self._show_size(None)
        self._show_alike()
        if design is not None and (scale := design.px_per_mm):
            job = Job(lambda: self._check_one(project, design, confirmed), on_partial=self._keep)
            job.on_done = lambda size: self._show_size(size and (design, scale / size))
            self._one.start(job)

    def _check_one(
        self, project: Project, record: DesignRecord, confirmed: Sequence[int]
    ) -> Work[float | None]:
        design, sherds = Design(record.name, project.designs.curves(record.id)), []
        if record.name not in self.alike:
            alike = yield from reporting(
                look_alikes(design, self._matcher_for(project)), Progress("", 0, 0)
            )
            yield Progress("", 0, 0, (record.name, alike))
        for sherd_id in confirmed:
            with suppress(InputError):  # its own page says why it has no curves
                sherds.append(project.sherds.edited_curves(sherd_id)[0].curves())
        with suppress(InputError):
            return (yield from reporting(size_on_sherds(design, sherds), Progress("", 0, 0)))
        return None

    def _check_all(self) -> None:
        project = self._session.project

        def work() -> Work[None]:
            matcher = self._matcher_for(project)
            yield from matcher.prepare()
            for done, design in enumerate(matcher.designs):
                progress = Progress("Comparing designs", done, len(matcher.designs))
                alike = yield from reporting(look_alikes(design, matcher), progress)
                yield Progress(progress.label, done + 1, progress.total, (design.name, alike))

        def done(_: None) -> None:
            count = sum(map(bool, self.alike.values()))
            self._session.said.emit(
                f'Designs with a look-alike: {count}. Search for "alike" to list them.'
            )

        self._all.start(Job(work, done, "Comparing designs", self._keep))

    def _matcher_for(self, project: Project) -> Matcher:
        if self._matcher is None or self._matcher[0] != self._library:
            self._matcher = self._library, Matcher(list(project.designs.for_matching()[0].values()))
        return self._matcher[1]

    def _keep(self, found: tuple[str, list[str]]) -> None:
        self.alike[found[0]] = found[1]
        self._show_alike()
        self.found.emit()

    def _show_alike(self) -> None:
        alike = self.alike.get(self._name)
        self.looks_like.setText(f"Looks like: {', '.join(alike)}" if alike else "")
        self.looks_like.setVisible(bool(alike))

    def _show_size(self, offer: tuple[DesignRecord, float] | None) -> None:
        self._offer = offer
        self.correct.setVisible(offer is not None)
        size = (offer[0].px_per_mm or 1) / offer[1] if offer else 0
        self.size_notice.say(
            f"On its confirmed sherds it is {size:.0%} of this size." if offer else ""
        )
