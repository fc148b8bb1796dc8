"""Analyse files on the workers of a Dask scheduler. The files are sent, so no disk is shared."""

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
    """Yield each source's analysis or error, in order; None for a source that is not new."""
    early: dict[int, Answer] = {}

    def jobs() -> Iterator[tuple[int, tuple[object, ...]]]:
        for index, source in enumerate(sources):
            try:
                with blaming(source.path):
                    packed = _packed(source) if is_new(source) else None
            except InputError as error:
                early[index] = error
                continue
            if packed is None:
                early[index] = None
            else:
                # Paths go as text, since one system cannot make another's.
                originals = {_name_on_worker(source, n): str(p) for n, p in enumerate(source.files)}
                yield index, (source.name, originals, packed, options, settings)

    done = map_on_cluster(
        address, _analyse_on_worker, jobs(), lambda index: str(sources[index].path)
    )
    following = 0
    for index, answer in itertools.chain(done, [(-1, "")]):
        if index >= 0:
            path = sources[index].path
            early[index] = InputError(f"{path}: {answer}") if isinstance(answer, str) else answer
        while following in early:
            yield early.pop(following)
            following += 1


def _name_on_worker(source: Source, index: int) -> str:
    """A file's name on the worker. Real names may clash, or be invalid on the worker's system."""
    return f"{index}{source.files[index].suffix.lower()}"


def _packed(source: Source) -> dict[str, bytes]:
    lights = find_lights(source.files)[0]
    files, listed = {}, []
    for index, path in enumerate(source.files):
        files[name := _name_on_worker(source, index)] = whole_content(path)
        listed += [replace(lights[path], name=name)] if path in lights else []
    return files | ({f"lamps{LIGHT_SUFFIX}": light_file_text(listed).encode()} if listed else {})


def _analyse_on_worker(
    called: str,
    originals: dict[str, str],
    files: dict[str, bytes],
    options: InputOptions,
    settings: ExtractionSettings,
) -> AnalysedFile | InputError:
    with tempfile.TemporaryDirectory() as scratch:
        (folder := Path(scratch, "files")).mkdir()  # a light file is also looked for above it
        for name, content in files.items():
            (folder / name).write_bytes(content)
        paths = [folder / name for name in originals]
        try:
            return analyse_file(Source(paths[0], tuple(paths[1:])), options, settings, called)
        except InputError as error:
            message = str(error)
            for path, original in zip(paths, originals.values(), strict=True):
                message = message.replace(str(path), original)
            return type(error)(message)
