"""From a sherd in a picture to its automatic curves."""

from dataclasses import replace

import numpy as np

from sherdstudio.curves import PX_PER_MM, Array, Curves, Mask
from sherdstudio.curves import pixels as px
from sherdstudio.errors import InputError
from sherdstudio.extraction.crop import SherdCrop, crop_sherd
from sherdstudio.extraction.drawings.ink import drawing_curves
from sherdstudio.extraction.light.lamp import Lamp, log_brightness
from sherdstudio.extraction.lines.learned import LearnedExtractor
from sherdstudio.extraction.lines.paper_steps import run_paper_steps
from sherdstudio.extraction.lines.png_metadata import with_remarked_cues
from sherdstudio.extraction.lines.relief import PX_PER_SPACING, lit_face, relief_from_shading
from sherdstudio.extraction.lines.ridges import relief_cues, ridge_strength, trace_ridges
from sherdstudio.extraction.scans.depth import stamped_face
from sherdstudio.extraction.types import Extraction, ExtractionSettings, Frame, SherdView

_LEAST_PX_PER_SPACING = 10  # in the source picture; with fewer, lines blur into each other
# The filters are tuned to this fraction of the line spacing. They then suit a design's closer
# lines, and still find its wider ones.
_CLOSER_LINES = 0.85
_RIM_MM = 1.0  # the width of the rounded margin between the face and the broken edge
_UNSURE = (
    "It is unsure which side the light came from. If the curves run in the grooves, turn the lamp "
    "dial by half a turn."
)


class Extractor:
    """Extracts one sherd's curves, again and again as the settings change."""

    def __init__(self, view: SherdView) -> None:
        self.view = view
        self._crop: SherdCrop | None = None
        self._learned: LearnedExtractor | None = None

    def crop(self) -> SherdCrop:
        """The sherd, cut out at the curves' resolution. Without a scale, it is cut out as it is."""
        self._crop = self._crop or crop_sherd(self.view, self.view.px_per_mm or PX_PER_MM)
        return self._crop

    def extract(self, settings: ExtractionSettings) -> Extraction:
        if self.view.px_per_mm is None:
            raise InputError("it has no scale, and nothing is matched without one.")
        if self.view.kind == "curves":
            return _from_drawing(self.view, self.view.px_per_mm)
        crop = self.crop()
        if px.depth_inside(crop.face).max() <= 2 * _RIM_MM * PX_PER_MM:
            raise InputError("the sherd is too narrow to show any lines. Check the scale.")
        notes = list(crop.notes)
        if crop.frame.px_per_mm * settings.line_spacing_mm < _LEAST_PX_PER_SPACING:
            notes.append(
                f"At {crop.frame.px_per_mm:.3g} px/mm the picture is too coarse to show the lines "
                "well. Take it closer, at 5 px/mm or more."
            )
        if settings.method == "paper":
            return _by_paper_steps(crop, settings, notes)
        if settings.method == "relief":
            return _by_relief(crop, settings, notes)
        self._learned = self._learned or LearnedExtractor(crop)
        return self._learned.extract(settings, notes)


def extract_curves(view: SherdView, settings: ExtractionSettings | None = None) -> Extraction:
    """A sherd's automatic curves."""
    return Extractor(view).extract(settings or ExtractionSettings())


def with_lamp_turned(settings: ExtractionSettings, lamp_deg: float) -> ExtractionSettings:
    """With the lamp on the side opposite `lamp_deg`."""
    return replace(settings, lamp_deg=round(lamp_deg + 180) % 360)


def _from_drawing(view: SherdView, px_per_mm: float) -> Extraction:
    curves = drawing_curves(view.pictures[0], px_per_mm)
    frame = Frame(0, 0, px_per_mm, curves.shape)
    lines = curves.image() & px.polygon_mask(frame.to_curves(view.outline), frame.shape)
    curves = with_remarked_cues(Curves.from_image(lines), view.pictures[0].remark)
    return Extraction(curves, frame, {}, np.minimum(px.blur(lines, 2) * 5, 1))


def _by_paper_steps(crop: SherdCrop, settings: ExtractionSettings, notes: list[str]) -> Extraction:
    photo = crop.layers[0]
    if crop.view.kind != "photo":  # the steps look for dark lines
        relief, _ = _depth_relief(crop, settings)
        photo = px.resize_to(_for_display(relief if settings.sunken else -relief), crop.frame.shape)
    lines, ridges, stages = run_paper_steps(photo, crop.face, settings)
    return Extraction(Curves.from_image(lines), crop.frame, stages, ridges, None, tuple(notes))


def _by_relief(crop: SherdCrop, settings: ExtractionSettings, notes: list[str]) -> Extraction:
    lamp_deg = None
    if crop.view.kind == "photo":
        lamps = _lamps(crop, settings, notes)
        face = _small_face(crop, settings)
        brightnesses = [px.resize_to(log_brightness(layer), face.shape) for layer in crop.layers]
        face = lit_face(brightnesses, face)
        relief, lamp_deg = relief_from_shading(brightnesses, lamps, face), lamps[0]
    else:
        relief, face = _depth_relief(crop, settings)
    raised = -relief if settings.sunken else relief
    strength = px.blur(px.resize_to(ridge_strength(raised, face), crop.frame.shape), 1)
    lines = trace_ridges(strength, _spacing_px(settings), settings.sensitivity)
    ridges = np.clip(strength / 1.5, 0, 1)
    stages = {
        "Relief": px.resize_to(_for_display(relief), lines.shape),
        "Ridges": px.to_bytes(ridges),
    }
    cues = relief_cues(raised, face, lines.shape, lamp_deg if len(crop.layers) == 1 else None)
    curves = Curves.from_image(lines, cues)
    is_sure = _UNSURE not in notes or len(crop.layers) > 1
    return Extraction(curves, crop.frame, stages, ridges, lamp_deg, tuple(notes), is_sure)


def _lamps(crop: SherdCrop, settings: ExtractionSettings, notes: list[str]) -> list[float | None]:
    """Each photo's lamp. The user can set only the first one's."""
    first = crop.lamp(0) if settings.lamp_deg is None else Lamp(settings.lamp_deg)
    others = [crop.lamp(index).angle_deg for index in range(1, len(crop.layers))]
    if first.angle_deg is None and all(angle is None for angle in others):
        notes.append("The light seems flat, so the paler lines are assumed to be the raised ones.")
    elif not first.side_is_sure:
        notes.append(_UNSURE)
    return [first.angle_deg, *others]


def _spacing_px(settings: ExtractionSettings) -> float:
    return _CLOSER_LINES * settings.line_spacing_mm * PX_PER_MM


def _small_face(crop: SherdCrop, settings: ExtractionSettings) -> Mask:
    """The face without its rim, at the relief's resolution."""
    factor = PX_PER_SPACING / _spacing_px(settings)
    face = px.depth_inside(crop.face) > _RIM_MM * PX_PER_MM
    return np.asarray(px.resize(px.to_bytes(face), factor) > 0)


def _depth_relief(crop: SherdCrop, settings: ExtractionSettings) -> tuple[Array, Mask]:
    face = _small_face(crop, settings)
    return stamped_face(px.resize_to(crop.layers[0], face.shape), face)


def _for_display(relief: Array) -> Array:
    return px.to_bytes(0.5 + relief / (2 * np.quantile(np.abs(relief), 0.995) + 1e-9))
