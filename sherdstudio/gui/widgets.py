"""Small helpers for building panels."""

import html
from typing import TypeVar

from PySide6.QtCore import QLocale, Qt
from PySide6.QtGui import QAction, QColor, QValidator
from PySide6.QtWidgets import (
    QAbstractButton,
    QBoxLayout,
    QDial,
    QDoubleSpinBox,
    QHBoxLayout,
    QLabel,
    QLayout,
    QSlider,
    QToolButton,
    QVBoxLayout,
    QWidget,
)

Part = QWidget | QLayout | None

_LONGEST_KEY_PX = 120
Button = TypeVar("Button", bound=QAbstractButton)


def plain_label(text: str = "", *, wrap: bool = False) -> QLabel:
    """One that shows any name as it is, never as markup."""
    label = QLabel()
    label.setTextFormat(Qt.TextFormat.PlainText)
    label.setWordWrap(wrap)
    label.setText(text)
    return label


def plain_tip(text: str) -> str:
    """A tooltip that shows any name as it is."""
    return f"<qt>{html.escape(text).replace(chr(10), '<br>')}</qt>"


def heading(text: str, larger: float = 1.0) -> QLabel:
    label = plain_label(text)
    font = label.font()
    font.setBold(True)
    font.setPointSizeF(font.pointSizeF() * larger)
    label.setFont(font)
    return label


def key_to(colour: tuple[int, int, int], text: str) -> QLabel:
    """An entry of a legend."""
    name_key(key := QLabel(), colour, text)
    return key


def name_key(key: QLabel, colour: tuple[int, int, int], text: str) -> None:
    """A long name is cut short, so that it cannot widen its panel."""
    text = key.fontMetrics().elidedText(text, Qt.TextElideMode.ElideMiddle, _LONGEST_KEY_PX)
    key.setText(f'<span style="color: {QColor(*colour).name()}">\u25ac</span> {html.escape(text)}')


class Notice(QLabel):
    """A warning that takes no room while it is empty."""

    def __init__(self) -> None:
        super().__init__()
        self.setTextFormat(Qt.TextFormat.PlainText)
        self.setWordWrap(True)
        self.setStyleSheet("background: #fdeec4; color: #3d2e00; padding: 4px 6px;")
        self.hide()

    def say(self, text: str) -> None:
        self.setText(text)
        self.setVisible(bool(text))


class DecimalBox(QDoubleSpinBox):
    """Takes a decimal comma or point, in any locale."""

    def __init__(self, low: float, high: float, step: float) -> None:
        super().__init__()
        self.setLocale(QLocale.c())
        self.setRange(low, high)
        self.setSingleStep(step)
        self.setKeyboardTracking(False)

    def validate(self, text: str, position: int) -> tuple[QValidator.State, str, int]:
        return super().validate(text.replace(",", "."), position)


class LampDial(QDial):
    """Its dot points to the lamp. Degrees are clockwise from the top."""

    _ZERO_DEG = 180  # a wrapping dial starts at the bottom

    def __init__(self, tip: str) -> None:
        super().__init__()
        self.setRange(0, 360)
        self.setWrapping(True)
        self.setFixedSize(54, 54)
        self.setToolTip(tip)

    def degrees(self) -> float:
        return float((self.value() + self._ZERO_DEG) % 360)

    def set_degrees(self, degrees: float) -> None:
        self.setValue(round(degrees + self._ZERO_DEG) % 360)


def button_for(action: QAction, *, text: bool = True) -> QToolButton:
    button = QToolButton()
    button.setDefaultAction(action)
    if text:
        button.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
    return button


def checkable(button: Button, text: str) -> Button:
    button.setText(text)
    button.setCheckable(True)
    return button


def slider(low: int, high: int, value: int, tip: str) -> QSlider:
    made = QSlider(Qt.Orientation.Horizontal)
    made.setRange(low, high)
    made.setValue(value)
    made.setToolTip(tip)
    made.setAccessibleName(tip)
    return made


def row(*parts: Part) -> QBoxLayout:
    """None is a stretch."""
    return _filled(QHBoxLayout(), parts, 0)


def column(*parts: Part, margin: int = 0) -> QBoxLayout:
    return _filled(QVBoxLayout(), parts, margin)


def holding(layout: QLayout) -> QWidget:
    widget = QWidget()
    widget.setLayout(layout)
    return widget


def _filled(layout: QBoxLayout, parts: tuple[Part, ...], margin: int) -> QBoxLayout:
    layout.setContentsMargins(margin, margin, margin, margin)
    layout.setSpacing(5)
    for part in parts:
        if part is None:
            layout.addStretch()
        elif isinstance(part, QLayout):
            layout.addLayout(part)
        else:
            layout.addWidget(part)
    return layout
