"""Messages and questions. None blocks the window, and none reads a name as markup."""

from collections.abc import Callable, Mapping, Sequence
from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QFileDialog, QInputDialog, QMessageBox, QWidget

from sherdstudio.files import safe_file_name
from sherdstudio.folders import APP_NAME
from sherdstudio.gui.preferences import preferences

_LINES_SHOWN = 6


def sentence(text: str) -> str:
    """With a capital, unless it starts with a name, which keeps its own case."""
    first = text.split(" ", 1)[0]
    return text[0].upper() + text[1:] if first.isalpha() else text


def tell(parent: QWidget, text: str, details: str = "") -> None:
    if any(
        box.isVisible() and box.text() == sentence(text) for box in parent.findChildren(QMessageBox)
    ):
        return
    box = _box(parent, QMessageBox.Icon.Warning, text)
    box.setDetailedText(details)
    box.addButton(QMessageBox.StandardButton.Ok)
    box.open()


def tell_all(parent: QWidget, lines: Sequence[str]) -> None:
    if lines:
        tell(parent, first_lines(lines), all_lines(lines))


def first_lines(lines: Sequence[str]) -> str:
    more = [f"... and {len(lines) - _LINES_SHOWN} more."] * (len(lines) > _LINES_SHOWN)
    return "\n\n".join([*lines[:_LINES_SHOWN], *more])


def all_lines(lines: Sequence[str]) -> str:
    """For a message's details; nothing if `first_lines` has them all."""
    return "\n".join(lines) * (len(lines) > _LINES_SHOWN)


def ask(
    parent: QWidget, text: str, answers: Mapping[str, Callable[[], object]], refusal: str = "Cancel"
) -> QMessageBox:
    """A button for each answer, and one that does nothing."""
    box = _box(parent, QMessageBox.Icon.Question, text)
    buttons = {
        box.addButton(label, QMessageBox.ButtonRole.AcceptRole): act
        for label, act in answers.items()
    }
    box.addButton(refusal, QMessageBox.ButtonRole.RejectRole)
    box.finished.connect(
        lambda: next(
            (act() for button, act in buttons.items() if button is box.clickedButton()), None
        )
    )
    box.open()
    return box


def ask_for_text(parent: QWidget, question: str, text: str, use: Callable[[str], object]) -> None:
    dialog = QInputDialog(parent)
    dialog.setWindowTitle(APP_NAME)
    dialog.setLabelText(question)
    dialog.setTextValue(text)
    dialog.textValueSelected.connect(use)
    dialog.finished.connect(dialog.deleteLater)
    dialog.open()


def choose_files(parent: QWidget, title: str, suffixes: Sequence[str]) -> list[Path]:
    patterns = " ".join(f"*{suffix} *{suffix.upper()}" for suffix in sorted(suffixes))
    names, _ = QFileDialog.getOpenFileNames(
        parent,
        title,
        _last_folder(),
        f"Files that can be opened ({patterns});;All files (*)",
        options=QFileDialog.Option.HideNameFilterDetails,
    )
    return [_remembered(name) for name in names]


def choose_folder(parent: QWidget, title: str) -> Path | None:
    name = QFileDialog.getExistingDirectory(parent, title, _last_folder())
    return _remembered(name) if name else None


def choose_target(parent: QWidget, title: str, name: str, kinds: Mapping[str, str]) -> Path | None:
    """Where to write. `kinds` gives each suffix's description; the first is the default."""
    filters = {f"{description} (*{suffix})": suffix for suffix, description in kinds.items()}
    start = Path(_last_folder(), safe_file_name(name) + next(iter(kinds)))
    chosen, kind = QFileDialog.getSaveFileName(parent, title, str(start), ";;".join(filters))
    if not chosen:
        return None
    path = _remembered(chosen)
    if path.suffix.lower() in kinds:
        return path
    # The dialog has not asked about the name with its suffix, so an old file must be spared.
    suffix, count = filters.get(kind, next(iter(kinds))), 1
    target = path.with_name(path.name + suffix)
    while target.exists():
        count += 1
        target = path.with_name(f"{path.name} ({count}){suffix}")
    return target


def _box(parent: QWidget, icon: QMessageBox.Icon, text: str) -> QMessageBox:
    box = QMessageBox(icon, APP_NAME, "", parent=parent)
    box.setTextFormat(Qt.TextFormat.PlainText)
    box.setText(sentence(text))
    box.finished.connect(box.deleteLater)
    return box


def _last_folder() -> str:
    return str(preferences().value("folder", str(Path.home())))


def _remembered(name: str) -> Path:
    preferences().setValue("folder", str(Path(name).parent))
    return Path(name)
