"""Time and memory of matching. Run these with the machine otherwise idle."""

import os
import shutil
import tempfile
from collections.abc import Iterator
from pathlib import Path

import cv2
import numpy as np

from benchmarks.tools import library, match_seconds, real_curves, run_command, seconds
from sherdstudio.choices import METHODS
from sherdstudio.curves import PX_PER_MM, Curves
from sherdstudio.curves import pixels as px
from sherdstudio.export import write_table
from sherdstudio.export.tables import Cells
from sherdstudio.files import write_whole
from sherdstudio.folders import resource
from sherdstudio.matching import Matcher, load_designs
from sherdstudio.reading import encode_picture, read_picture
from sherdstudio.simulation.sherds import simulate_sherd
from sherdstudio.work import finish, map_on_threads

_CURVES = ("--kind", "curves", "--px-per-mm", PX_PER_MM)


def peer(data: Path) -> Iterator[str]:
    """Against `cv2.matchTemplate` at 360 angles and 5 px/mm, on all cores and the same designs."""
    designs, sherds = library(data), real_curves(data)
    matcher = Matcher(designs)
    match_seconds(matcher, next(iter(sherds.values())))
    ours = {name: match_seconds(matcher, sherd) for name, sherd in sherds.items()}
    yield f"{np.mean([*ours.values()]):.3f} s a sherd, {max(ours.values()):.3f} s at most"
    name = sorted(sherds, key=lambda each: len(sherds[each]))[len(sherds) // 2]
    theirs = seconds(
        lambda: list(
            map_on_threads(lambda design: template_sweep(sherds[name], design.curves), designs)
        )
    )
    yield f"median sherd: {ours[name]:.3f} s against {theirs:.0f} s, ratio {theirs / ours[name]:.0f}"


def template_sweep(sherd: Curves, design: Curves) -> float:
    """The sherd's middle visits all of the design, as it does at least in our search."""
    small, large = (px.resize(each.image().astype(np.float32), 0.5) for each in (sherd, design))
    side = int(np.hypot(*small.shape))
    large, best = np.pad(large, side // 2), 0.0
    for angle in range(360):
        turn = cv2.getRotationMatrix2D((small.shape[1] / 2, small.shape[0] / 2), angle, 1)
        turn[:, 2] += (side - np.array(small.shape[::-1])) / 2
        best = max(
            best,
            cv2.matchTemplate(
                large, cv2.warpAffine(small, turn, (side, side)), cv2.TM_CCORR_NORMED
            ).max(),
        )
    return best


def thousand(data: Path) -> Iterator[str]:
    """The real designs at five sizes, each also mirrored; as files, for the command to read too."""
    sherds = real_curves(data)
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        rows: list[Cells] = []
        for path in sorted((data / "designs").glob("*.png")):
            pixels = read_picture(path).pixels
            for index, size in enumerate((1, 1, 0.88, 0.88, 0.94, 0.94, 1.06, 1.06, 1.12, 1.12)):
                name = f"{index}-{path.name}"
                write_whole(folder / name, encode_picture(pixels[:, :: (-1) ** index], "PNG"))
                rows.append({"file": name, "px_per_mm": PX_PER_MM / size})
        write_table(folder / "designs.csv", ["file", "px_per_mm"], rows)
        designs = finish(load_designs(folder)).designs
        for step in (10, 1):
            matcher = Matcher(designs[::step])
            times = [match_seconds(matcher, sherd) for sherd in sherds.values()]
            yield f"{len(designs[::step])} designs: mean {np.mean(times):.2f} s, most {max(times):.2f} s"
        largest = data / "curves" / f"{max(sherds, key=lambda name: len(sherds[name]))}.png"
        yield "the whole command, largest sherd: {:.1f} s, {:.2f} GB".format(
            *run_command("match", largest, *_CURVES, "--designs", folder)
        )


def sherd_size(data: Path) -> Iterator[str]:
    designs = library(data)
    matcher, largest = Matcher(designs), max(designs, key=lambda design: len(design.curves))
    for size_mm in (40, 40, 75, 150, 400):
        sherd = simulate_sherd(largest.curves, 1, stamps=3, size_mm=size_mm).curves
        length_m, spent = len(sherd) / PX_PER_MM / 1000, match_seconds(matcher, sherd)
        yield f"{size_mm} mm, {length_m:.2f} m of curves: {spent:.2f} s, {spent / length_m:.2f} s a metre"


def start_up(data: Path) -> Iterator[str]:
    command = (
        "match",
        data / "curves" / f"{next(iter(real_curves(data)))}.png",
        *_CURVES,
        "--designs",
        data / "designs",
    )
    with tempfile.TemporaryDirectory() as scratch:
        settings = {"SHERDSTUDIO_CACHE": scratch}
        first, _ = run_command(*command, settings=settings)
        shutil.rmtree(next(Path(scratch).glob("*/designs")))
        preparing, _ = run_command(*command, settings=settings)
        warm = np.median([run_command(*command, settings=settings)[0] for _ in range(5)])
    yield f"one match: {first:.1f} s compiling, {preparing:.1f} s preparing designs, {warm:.2f} s warm"
    yield f"--help: {np.median([run_command('--help')[0] for _ in range(5)]):.2f} s"


def other_methods(data: Path) -> Iterator[str]:
    """At their default steps: on a usual pair, and on the largest sherd and design."""
    designs = sorted(library(data), key=lambda design: np.prod(design.curves.shape))
    sherds = real_curves(data)
    names = sorted(sherds, key=lambda name: max(sherds[name].shape))
    for title, at in (("median", 0.5), ("largest", 0.999)):
        design, name = designs[int(at * len(designs))], names[int(at * len(names))]
        with tempfile.TemporaryDirectory() as scratch:
            shutil.copy(data / "designs" / f"{design.name}.png", scratch)
            write_table(
                Path(scratch, "designs.csv"),
                ["file", "px_per_mm"],
                [{"file": design.name, "px_per_mm": PX_PER_MM}],
            )
            for method in METHODS[1:]:
                cost = run_command(
                    "match",
                    data / "curves" / f"{name}.png",
                    *_CURVES,
                    "--designs",
                    scratch,
                    "--method",
                    method,
                )
                yield "{}, {}: {:.1f} s, {:.2f} GB".format(method, title, *cost)


def archive(data: Path) -> Iterator[str]:
    """Against the example's 24 designs."""
    designs = resource("example", "designs")
    with tempfile.TemporaryDirectory() as scratch:
        for count in (100, 1000):
            sherds, project = Path(scratch, f"sherds-{count}"), Path(scratch, f"project-{count}")
            run_command("simulate", "--designs", designs, "--out", sherds, "--count", count)
            adding = run_command("add", project, sherds, *_CURVES, "--designs", designs)
            running = run_command("run", project)
            size_mb = (project / "project.sqlite").stat().st_size / 1e6
            yield "{} sherds: add {:.0f} s, {:.2f} GB; run {:.0f} s, {:.2f} GB; {:.0f} MB".format(
                count, *adding, *running, size_mb
            )


def adding_photos(data: Path) -> Iterator[str]:
    """Rendered photos of 24 MP, on all cores and on one."""
    photos = sorted(resource("example", "photos").glob("*.jpg")) * 2
    with tempfile.TemporaryDirectory() as scratch:
        for number, path in enumerate(photos):
            pixels = read_picture(path).pixels
            large = px.resize(pixels, np.sqrt((24e6 + 1e5 * number) / (pixels.size / 3)))
            write_whole(Path(scratch, "photos", f"{number}.jpg"), encode_picture(large, "JPEG"))
        cores = os.sched_getaffinity(0)
        for own in (cores, {min(cores)}):
            os.sched_setaffinity(0, own)
            project = Path(scratch, f"on {len(own)} of {len(cores)}")
            spent, peak = run_command("add", project, Path(scratch, "photos"), "--scale-bar-mm", 50)
            yield f"{project.name} cores: {spent / len(photos):.2f} s a photo, {peak:.2f} GB"
        os.sched_setaffinity(0, cores)


BENCHMARKS = (peer, thousand, sherd_size, start_up, other_methods, archive, adding_photos)
