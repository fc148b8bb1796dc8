"""Make the synthetic files in `resources/`: `python -m sherdstudio.simulation.bundled`."""

from dataclasses import replace
from pathlib import Path

import cv2
import numpy as np

from sherdstudio.curves import PX_PER_MM, Curves, Mask, Pose, thin_lines
from sherdstudio.curves import pixels as px
from sherdstudio.export import curves_png, write_table
from sherdstudio.export.tables import Cells
from sherdstudio.files import write_whole
from sherdstudio.folders import resource
from sherdstudio.reading import encode_picture
from sherdstudio.simulation.designs import draw_design
from sherdstudio.simulation.rendering import Surface, render_photo, shape_surface
from sherdstudio.simulation.sherds import WEAR, simulate_sherd

_EXAMPLE_DESIGNS = 24
# Name, design, stamps, size in mm, lamp, backdrop, px/mm, and whether a trowel scraped it.
_EXAMPLE_SHERDS = (
    ("overstamped-1", 3, 2, 66, 315, "red", 11.0, False),
    ("overstamped-2", 7, 2, 60, 40, "blue", 9.5, False),
    ("overstamped-3", 12, 2, 68, 250, "dark", 10.4, False),
    ("overstamped-4", 18, 2, 56, 130, "red", 12.0, False),
    ("single-stamp", 14, 1, 48, 300, "blue", 11.5, False),
    ("worn-needs-editing", 10, 1, 42, 90, "red", 12.5, True),
)
# The box's paddles: one whose drawing, S25, lacks its lower part; and one that nobody has drawn.
_PARTLY_DRAWN, _UNDRAWN, _PADDLE_LENGTH_MM, _DRAWN_MM = 25, 26, 100, 54
# Name, paddle, stamps, size in mm, and the place on the paddle, as shares of its length and width.
_BOX_SHERDS = (
    ("pit-1", _PARTLY_DRAWN, 1, 60, (0.5, 0.45)),
    ("pit-2", _PARTLY_DRAWN, 1, 58, (0.53, 0.6)),
    ("pit-3", _PARTLY_DRAWN, 2, 62, (0.35, 0.5)),
    ("pit-scrap", _PARTLY_DRAWN, 1, 36, (0.73, 0.5)),
    ("mound-1", _UNDRAWN, 1, 56, (0.32, 0.42)),
    ("mound-2", _UNDRAWN, 1, 54, (0.48, 0.58)),
    ("mound-3", _UNDRAWN, 2, 66, (0.55, 0.42)),
    ("mound-4", _UNDRAWN, 1, 52, (0.68, 0.55)),
    ("mound-5", _UNDRAWN, 1, 42, (0.45, 0.45)),
)
_BOX_PX_PER_MM, _SITES = 7.0, ("Upper Creek", "Lower Creek", "River Bluff")
_EXAMPLE_WEAR = replace(WEAR["light"], gaps=0.03, false_lines=0.02, crossing=0)
_GOUGES = 11
_IMPOSTORS, _FIRST_IMPOSTOR_SEED = 24, 1000


def write_example(folder: Path) -> None:
    """Designs, rendered photos with a scale bar, and the truth table that `evaluate` takes."""
    inks = {number: draw_design(number) for number in range(1, _EXAMPLE_DESIGNS + 1)}
    inks[_PARTLY_DRAWN] = _box_paddle(_PARTLY_DRAWN)[: round(_DRAWN_MM * PX_PER_MM)]
    rows: list[Cells] = []
    for number, ink in inks.items():
        write_whole(folder / "designs" / f"S{number:02}.png", encode_picture(~ink, "PNG"))
        rows.append({"file": f"S{number:02}.png", "px_per_mm": PX_PER_MM, "origin": "synthetic"})
    write_table(folder / "designs" / "designs.csv", ["file", "px_per_mm", "origin"], rows)
    rows = []
    for seed, (name, number, stamps, size_mm, lamp, backdrop, scale, scraped) in enumerate(
        _EXAMPLE_SHERDS
    ):
        design = Curves.from_image(thin_lines(inks[number]))
        sherd = simulate_sherd(design, seed, stamps=stamps, wear=_EXAMPLE_WEAR, size_mm=size_mm)
        surface = shape_surface(sherd, seed, depth=0.55 if scraped else 1)
        surface = _scraped(surface) if scraped else surface
        photo = render_photo(surface, lamp, px_per_mm=scale, backdrop=backdrop, seed=seed)
        write_whole(folder / "photos" / f"{name}.jpg", encode_picture(photo, "JPEG"))
        rows.append({"file": f"{name}.jpg", "design": f"S{number:02}", "px_per_mm": scale})
    write_table(folder / "photos" / "truth.csv", ["file", "design", "px_per_mm"], rows)
    _write_box(folder / "box")


def _write_box(folder: Path) -> None:
    """Sherds that share paddles, from several sites."""
    paddles = {n: Curves.from_image(thin_lines(_box_paddle(n))) for n in (_PARTLY_DRAWN, _UNDRAWN)}
    rows: list[Cells] = []
    for seed, (name, number, stamps, size_mm, place) in enumerate(_BOX_SHERDS, 100):
        down, right = paddles[number].size_mm * place
        sherd = simulate_sherd(
            paddles[number],
            seed,
            stamps=stamps,
            wear=_EXAMPLE_WEAR,
            size_mm=size_mm,
            about_mm=(down, right),
        )
        surface, backdrop = shape_surface(sherd, seed), ("red", "blue")[seed % 2]
        photo = render_photo(
            surface, seed * 83 % 360, px_per_mm=_BOX_PX_PER_MM, backdrop=backdrop, seed=seed
        )
        write_whole(folder / f"{name}.jpg", encode_picture(photo, "JPEG"))
        rows.append({"file": f"{name}.jpg", "site": f"{_SITES[seed % len(_SITES)]} (invented)"})
    write_table(folder / "catalogue.csv", ["file", "site"], rows)


def _box_paddle(number: int) -> Mask:
    """Upright."""
    ink = draw_design(number, length_mm=_PADDLE_LENGTH_MM)
    return ink if ink.shape[0] > ink.shape[1] else np.ascontiguousarray(ink.T)


def _scraped(surface: Surface) -> Surface:
    """Deep gouges, which extraction takes for the lines, beside which the true ones are faint."""
    rng, gouges = np.random.default_rng(5), np.zeros(surface.face.shape, np.float32)
    for start in rng.uniform(0.1, 0.9, (_GOUGES, 2)) * gouges.shape:
        way = Pose(rng.normal(25, 22), 0, 0).to_design(np.array([rng.uniform(60, 120), 0]))
        cv2.polylines(
            gouges,
            [px.as_opencv_points(np.array([start - way, start + way]))],
            False,
            (1,),
            12,
            shift=px.SUBPIXEL_BITS,
        )
    return replace(surface, heights=surface.heights - 0.75 * px.blur(gouges, 3))


def write_impostors(folder: Path) -> None:
    """Sherds of designs that are in no library, at line spacings from close to wide."""
    for index, zoom in enumerate(np.geomspace(0.85, 1.2, _IMPOSTORS)):
        ink = px.resize(px.to_bytes(draw_design(_FIRST_IMPOSTOR_SEED + index)), zoom) > 127
        design = Curves.from_image(thin_lines(ink))
        sherd = simulate_sherd(design, index, stamps=1 + index % 2, wear=WEAR["usual"], size_mm=34)
        write_whole(folder / f"{index + 1:02}.png", curves_png(sherd.curves))


def write_icon(path: Path) -> None:
    """A sherd with an eye on it."""
    corners = np.array([(40, 150), (20, 350), (190, 495), (420, 440), (495, 200), (300, 20)])
    face = px.blur(px.polygon_mask(corners, (512, 512)), 8) > 0.5
    from_eye = np.hypot(*(np.indices(face.shape) - np.reshape((235, 275), (2, 1, 1))))
    raised = (from_eye % 76 < 30) & px.shrunk(face, 12)
    colours = np.where(raised[..., None], (250, 226, 190), (172, 84, 44))
    icon = np.dstack([colours.astype(np.uint8), px.to_bytes(face)])
    write_whole(path, encode_picture(px.resize(icon, 0.5), "PNG"))


if __name__ == "__main__":
    write_example(resource("example"))
    write_impostors(resource("impostors"))
    write_icon(resource("icon.png"))
