"""Compare pairs of sherds on the workers of a Dask scheduler."""

from collections.abc import Iterator, Sequence
from functools import partial

from sherdstudio.curves import Curves
from sherdstudio.grouping.linking import Linker, PreparedSherdCache
from sherdstudio.grouping.pairs import PreparedSherd, link_sherds
from sherdstudio.grouping.types import Link
from sherdstudio.matching.cluster import map_on_cluster

Packed = tuple[str, str, bytes]  # a sherd's name, and its curves' key and bytes

_ready = PreparedSherdCache()  # a worker's own


def link_on_cluster(
    address: str, linker: Linker, names: Sequence[str], problems: list[str]
) -> Iterator[tuple[str, list[Link] | str]]:
    """Yield each sherd with its links or an error message, in the order that they finish."""

    def packed(name: str) -> Packed:
        return name, linker.keys[name], linker.packed(name)

    jobs = (
        (name, (packed(name), [packed(each) for each in partners]))
        for name, partners in linker.plan(names, problems)
    )
    return map_on_cluster(address, _link, jobs, linker.label)


def _link(sherd: Packed, partners: Sequence[Packed]) -> list[Link]:
    def unpacked(each: Packed) -> tuple[str, PreparedSherd]:
        return each[0], _ready.get(each[1], partial(Curves.from_bytes, each[2]))

    return [link_sherds(*unpacked(sherd), *unpacked(each)) for each in partners]
