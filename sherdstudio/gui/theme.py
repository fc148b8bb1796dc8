"""Light and dark colours."""

from PySide6.QtCore import Qt
from PySide6.QtGui import QColor, QGuiApplication, QPalette
from PySide6.QtWidgets import QApplication

_Role = QPalette.ColorRole
# Each role's light and dark colour.
_COLOURS = {
    (_Role.Window,): ("#f1efeb", "#2c2d31"),
    (_Role.Button,): ("#f6f4f0", "#3a3b41"),
    (_Role.Base, _Role.ToolTipBase): ("#ffffff", "#1f2023"),
    (_Role.AlternateBase,): ("#f7f6f3", "#26272b"),
    (_Role.WindowText, _Role.Text, _Role.ButtonText, _Role.ToolTipText): ("#202124", "#e8e6e1"),
    (_Role.PlaceholderText,): ("#6b6a66", "#a09e98"),
    (_Role.Highlight, _Role.Accent): ("#2b6cb0", "#3672b3"),
    (_Role.HighlightedText,): ("#ffffff", "#ffffff"),
    (_Role.Link,): ("#1a5ea8", "#7db8ff"),
}


def system_is_dark() -> bool:
    return QGuiApplication.styleHints().colorScheme() == Qt.ColorScheme.Dark


def apply_theme(*, dark: bool) -> None:
    palette = QPalette(
        QColor(_COLOURS[(_Role.Button,)][dark]), QColor(_COLOURS[(_Role.Window,)][dark])
    )
    for roles, colours in _COLOURS.items():
        for role in roles:
            palette.setColor(role, QColor(colours[dark]))
    for role in (_Role.WindowText, _Role.Text, _Role.ButtonText):
        palette.setColor(
            QPalette.ColorGroup.Disabled, role, QColor("#77777a" if dark else "#a3a19c")
        )
    if QApplication.style().name() != "fusion":
        QApplication.setStyle("Fusion")
    QApplication.setPalette(palette)
