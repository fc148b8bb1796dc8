"""A row of the Groups page's list."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Entry:
    """A group, or the ungrouped sherds."""

    name: str
    ids: tuple[int, ...]
    design: str = ""
    confidence: str = ""
    is_group: bool = True
