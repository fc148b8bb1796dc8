"""The default extraction: judge the light, read a soft map of the lines, and trace curves on it."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from sherdstudio import models
from sherdstudio.curves import PX_PER_MM, Array, Cues, Curves, Mask
from sherdstudio.curves import pixels as px
from sherdstudio.curves.cues import to_cells
from sherdstudio.extraction.crop import SherdCrop
from sherdstudio.extraction.light.judge import JudgedLight, light_odds
from sherdstudio.extraction.light.lamp import log_brightness
from sherdstudio.extraction.light.neighbours import with_neighbours
from sherdstudio.extraction.lines import reader
from sherdstudio.extraction.lines.reader import INPUT_PX_PER_SPACING, Source, local_contrast
from sherdstudio.extraction.lines.relief import PX_PER_SPACING, relief_from_shading
from sherdstudio.extraction.lines.ridges import trace_ridges
from sherdstudio.extraction.types import Extraction, ExtractionSettings, Light

SURE_SIDE = 0.97  # with a lower probability for the light's side, both sides are matched
_TOLD_ODDS = 5  # a user who sets the dial makes light from a side this many times as likely
_CUE_HEIGHT = 1.5  # of a certain line, as high as the crest of a drawn one
_STRENGTH = 1.3  # brings the soft map's log odds to the scale of `trace_ridges`
_SPACING_FACTOR = 0.85  # spurs and specks are measured against a design's closer lines
_CLEAR, _LEAST_CLEAR_SHARE = 0.6, 0.12  # so much of the face must show a line or groove so surely

_UNSURE_SIDE = (
    "It is unsure which side the light came from, so both are tried when it is matched. "
    "If the curves run in the grooves, turn the lamp dial by half a turn."
)
_LITTLE_RELIEF = "It shows too little relief for its lines to be read well."
_BETTER_PHOTO = (
    "For a better photo, dim the room, and light the sherd with one lamp, low and from one side."
)


class ReaderInput(NamedTuple):
    """The arguments of `read_lines`."""

    contrast: Array
    face: Mask
    source: Source
    light_deg: float = 0.0


@dataclass(frozen=True, eq=False)
class SoftMap:
    """What the reader saw, in the frame of the curves.

    raised: from 1 on a certain line to -1 in a certain groove; 0 where it cannot tell.
    face: the sherd without its broken edge. lamp_deg, light: None unless it is a photo.
    relief: for photos under several lamps, the heights that they give, of about unit size.
    """

    raised: Array
    face: Mask
    lamp_deg: float | None = None
    light: Light | None = None
    relief: Array | None = None


class LearnedExtractor:
    """One sherd's learned extraction. A network runs again only if its input has changed."""

    def __init__(self, crop: SherdCrop) -> None:
        self._crop = crop
        self._lights: dict[tuple[object, ...], JudgedLight] = {}
        self._read: tuple[tuple[object, ...], SoftMap] | None = None

    def extract(self, settings: ExtractionSettings, notes: list[str]) -> Extraction:
        crop, soft = self._crop, self.soft_map(settings)
        raised = -soft.raised if settings.sunken else soft.raised
        strength = _STRENGTH * np.arctanh(np.float32(0.98) * raised)
        spacing_px = _SPACING_FACTOR * settings.line_spacing_mm * PX_PER_MM
        lines = trace_ridges(strength, spacing_px, settings.sensitivity)
        is_one_photo = soft.light is not None and len(crop.layers) == 1
        is_directed = is_one_photo and soft.light is not None and soft.light.kind != "diffuse"
        size_mm = np.divide(lines.shape, PX_PER_MM)
        cues = Cues.of(
            _CUE_HEIGHT * to_cells(raised, size_mm),
            to_cells(soft.face, size_mm) > 0.5,
            lamp_deg=soft.lamp_deg if is_directed else None,
        )
        is_sure = not (is_directed and soft.light and soft.light.side_probability < SURE_SIDE)
        if not is_sure:
            notes = [*notes, _UNSURE_SIDE]
        if (np.abs(raised[crop.face]) > _CLEAR).mean() < _LEAST_CLEAR_SHARE:
            notes = [*notes, f"{_LITTLE_RELIEF} {_BETTER_PHOTO * is_one_photo}".strip()]
        stages = {"Soft map": px.to_bytes(0.5 + raised / 2)}
        if soft.relief is not None:
            stages["Relief"] = px.to_bytes(0.5 + px.resize_to(soft.relief, lines.shape) / 8)
        return Extraction(
            Curves.from_image(lines, cues),
            crop.frame,
            stages,
            np.maximum(px.blur(raised, 4), 0),
            soft.lamp_deg,
            tuple(notes),
            is_sure,
            soft.light,
        )

    def soft_map(self, settings: ExtractionSettings) -> SoftMap:
        key = settings.lamp_deg, settings.line_spacing_mm, models.version("reader", "light")
        if (kept := self._read) is None or kept[0] != key:
            kept = self._read = key, self._read_soft_map(settings)
        return kept[1]

    def reader_input(self, settings: ExtractionSettings) -> ReaderInput:
        crop, face = self._crop, self._face(settings)
        if crop.view.kind != "photo":
            heights = px.resize_to(crop.layers[0], face.shape)
            return ReaderInput(local_contrast(heights, face), face, Source(heights=1))
        if len(crop.layers) > 1:
            return ReaderInput(self._relief(settings, face), face, Source(heights=1))
        return self._photo_input(0, settings)

    def _photo_input(self, photo: int, settings: ExtractionSettings) -> ReaderInput:
        face, light = self._face(settings), self._light(photo, settings)
        source = Source(*light.kinds[:2])
        return ReaderInput(self._contrast(photo, face), face, source, light.angle_deg)

    def _read_soft_map(self, settings: ExtractionSettings) -> SoftMap:
        crop, given = self._crop, self.reader_input(settings)
        likely, lamp_deg, light = reader.read_lines(*given), None, None
        if crop.view.kind == "photo":
            judged = self._light(0, settings)
            light = Light(judged.kind, float(judged.kinds.max()), judged.side_probability)
            if judged.kind != "diffuse" or judged.side_probability >= SURE_SIDE:
                lamp_deg = judged.angle_deg
            elif len(crop.layers) == 1:  # the side matters little, so both readings are averaged
                opposite = reader.read_lines(*given._replace(light_deg=given.light_deg + 180))
                likely += (1 - judged.side_probability) * (opposite - likely)
        if len(crop.layers) > 1:  # a single photo keeps detail that the heights lose
            singles = (self._photo_input(each, settings) for each in range(len(crop.layers)))
            likely = (likely + np.mean([reader.read_lines(*each) for each in singles], axis=0)) / 2
        raised, broken = (
            px.resize_to(each, crop.face.shape)
            for each in (
                likely[..., reader.LINE] - likely[..., reader.GROOVE],
                likely[..., reader.BROKEN],
            )
        )
        face = crop.face & (broken < 0.5)
        relief = given.contrast if len(crop.layers) > 1 else None
        return SoftMap(
            raised * crop.face, face if face.any() else crop.face, lamp_deg, light, relief
        )

    def _face(self, settings: ExtractionSettings) -> Mask:
        return np.asarray(px.resize(px.to_bytes(self._crop.face), _input_zoom(settings)) > 127)

    def _brightness(self, photo: int, shape: tuple[int, ...]) -> Array:
        return log_brightness(px.resize_to(self._crop.layers[photo], shape))

    def _contrast(self, photo: int, face: Mask) -> Array:
        return local_contrast(self._brightness(photo, face.shape), face)

    def _light(self, photo: int, settings: ExtractionSettings) -> JudgedLight:
        """As the network judges it; but the dial, or else a light file, gives the direction."""
        view, key = self._crop.view, (photo, settings.line_spacing_mm, models.version("light"))
        if key not in self._lights:
            face = self._face(settings)
            picture = view.pictures[photo]
            own = light_odds(picture, view.outline, self._contrast(photo, face), face)
            zoom = self._crop.frame.zoom * _input_zoom(settings)
            self._lights[key] = with_neighbours(own, picture, view.outline, zoom).judged()
        told_deg = self._told_deg(photo, settings)
        return (
            self._lights[key] if told_deg is None else self._lights[key].told(told_deg, _TOLD_ODDS)
        )

    def _told_deg(self, photo: int, settings: ExtractionSettings) -> float | None:
        if photo == 0 and settings.lamp_deg is not None:
            return settings.lamp_deg
        return self._crop.view.pictures[photo].lamp_deg

    def _relief(self, settings: ExtractionSettings, face: Mask) -> Array:
        """Photometric stereo, in which the clay's own colour largely cancels out."""
        lamps: list[float | None] = []
        for photo in range(len(self._crop.layers)):
            if (angle_deg := self._told_deg(photo, settings)) is None:
                judged = self._light(photo, settings)
                is_flat = judged.kind == "diffuse" and judged.side_probability < SURE_SIDE
                angle_deg = None if is_flat else judged.angle_deg
            lamps.append(angle_deg)
        small = px.resize(px.to_bytes(face), PX_PER_SPACING / INPUT_PX_PER_SPACING) > 127
        photos = [self._brightness(photo, small.shape) for photo in range(len(lamps))]
        heights = relief_from_shading(photos, lamps, small)
        return local_contrast(px.resize_to(heights, face.shape), face)


def _input_zoom(settings: ExtractionSettings) -> float:
    """From the curves' resolution to the line reader's."""
    return INPUT_PX_PER_SPACING / (settings.line_spacing_mm * PX_PER_MM)
