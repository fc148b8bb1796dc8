"""Draw the figure of the pipeline in method.md, from one photo of the synthetic example."""

from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

import sherdstudio as ss
from sherdstudio.curves import PX_PER_MM
from sherdstudio.curves import pixels as px
from sherdstudio.folders import resource
from sherdstudio.matching import component_members, component_placements

STAMP_COLOURS = ("#2b8cff", "#f0a000")


def main() -> None:
    photo = resource("example", "photos", "overstamped-2.jpg")
    (view,) = ss.open_sherds(photo, ss.InputOptions(scale_bar_mm=50))
    found = ss.extract_curves(view)
    designs = ss.finish(ss.load_designs(resource("example", "designs"))).designs
    best = ss.finish(ss.Matcher(designs).rank(found.curves)).matches[0]
    design = next(each.curves for each in designs if each.name == best.design)
    crop = px.resize_to(found.frame.crop(view.pictures[0].pixels), found.frame.shape)

    figure = Figure((15, 3.9), layout="constrained")
    scene, light, soft, curves, match = panels = figure.subplots(1, 5)
    scene.imshow(view.pictures[0].pixels)
    scene.fill(*view.outline.T[::-1], fill=False, color="yellow")
    light.imshow(crop)
    middle, angle = np.divide(crop.shape[1::-1], 2), np.radians(found.lamp_deg)
    lamp = middle + 0.9 * middle.min() * np.array([np.sin(angle), -np.cos(angle)])
    light.annotate("", middle, lamp, arrowprops={"color": "yellow", "width": 4})
    soft.imshow(found.stages["Soft map"], cmap="gray")
    curves.imshow(crop)
    curves.plot(*found.curves.pixels.T[::-1], ".", color="cyan", markersize=0.8)
    match.imshow(px.grown(design.image(), 3), cmap="gray_r", vmax=3)
    given = found.curves, design, best, ss.MatchSettings()
    stamps = zip(
        component_members(*given), component_placements(*given), STAMP_COLOURS, strict=False
    )
    for held, placed, colour in stamps:
        match.plot(*(placed[held] * PX_PER_MM).T[::-1], ".", color=colour, markersize=1)

    titles = (
        f"1. Outline, {view.px_per_mm:.1f} px/mm\nextraction/scene/",
        f"2. Light ({found.light.kind})\nextraction/light/judge.py",
        "3. Soft map\nextraction/lines/reader.py",
        "4. Curves\nextraction/lines/ridges.py",
        f"5. Two stamps on {best.design} ({best.confidence})\nmatching/oriented/",
    )
    for panel, title in zip(panels, titles, strict=True):
        panel.set_title(title, fontsize=14)
        panel.set_anchor("N")
        panel.set_axis_off()
    figure.savefig(Path(__file__).parents[1] / "docs" / "pictures" / "pipeline.jpg", dpi=100)


if __name__ == "__main__":
    main()
