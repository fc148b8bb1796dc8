"""Examine files on the workers of a Dask scheduler. The files travel, so no disk need be shared."""

import itertools
import tempfile
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from pathlib import Path

from sherdstudio.errors import InputError
from sherdstudio.extraction import ExtractionSettings, InputOptions, Source
from sherdstudio.extraction.light.captures import find_lights
from sherdstudio.faults import blaming
from sherdstudio.matching.cluster import map_on_cluster
from sherdstudio.project.storage.images import whole_content
from sherdstudio.reading.lights import LIGHT_SUFFIX, light_file_text
from sherdstudio.workflows.add.analysis import AnalysedFile, analyse_file

Answer = AnalysedFile | InputError | None


def analyse_on_cluster(
    address: str,
    sources: Sequence[Source],
    is_new: Callable[[Source], bool],
    options: InputOptions,
    settings: ExtractionSettings,
) -> Iterator[Answer]:
    """For each source in its order; None for one that is not new."""
    early: dict[int, Answer] = {}

    def jobs() -> Iterator[tuple[int, tuple[object, ...]]]:
        for place, source in enumerate(sources):
            try:
                with blaming(source.path):
                    packed = _packed(source) if is_new(source) else None
            except InputError as error:
                early[place] = error
                continue
            if packed is None:
                early[place] = None
            else:
                yield place, (source, packed, options, settings)

    done = map_on_cluster(address, _examine, jobs(), lambda place: str(sources[place].path))
    following = 0
    for place, answer in itertools.chain(done, [(-1, "")]):
        if place >= 0:
            path = sources[place].path
            early[place] = InputError(f"{path}: {answer}") if isinstance(answer, str) else answer
        while following in early:
            yield early.pop(following)
            following += 1


def _stand_in(source: Source, place: int) -> str:
    """Names from several folders may clash, or be impossible on the worker's system."""
    return f"{place}{source.files[place].suffix.lower()}"


def _packed(source: Source) -> dict[str, bytes]:
    lights = find_lights(source.files)[0]
    files, listed = {}, []
    for place, path in enumerate(source.files):
        files[name := _stand_in(source, place)] = whole_content(path)
        listed += [replace(lights[path], name=name)] if path in lights else []
    return files | ({f"lamps{LIGHT_SUFFIX}": light_file_text(listed).encode()} if listed else {})


def _examine(
    source: Source, files: dict[str, bytes], options: InputOptions, settings: ExtractionSettings
) -> AnalysedFile | InputError:
    with tempfile.TemporaryDirectory() as scratch:
        (folder := Path(scratch, "files")).mkdir()  # a light file is also looked for above it
        for name, content in files.items():
            (folder / name).write_bytes(content)
        paths = [folder / _stand_in(source, place) for place in range(len(source.files))]
        try:
            return analyse_file(Source(paths[0], tuple(paths[1:])), options, settings, source.name)
        except InputError as error:
            message = str(error)
            for path, original in zip(paths, source.files, strict=True):
                message = message.replace(str(path), str(original))
            return type(error)(message)
