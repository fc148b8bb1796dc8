"""Find the few designs or sherds that are worth sweeping, by patches of curves that look alike."""

from sherdstudio.matching.index.descriptors import (
    Described,
    describe_entries,
    describe_queries,
    kept_entries,
)
from sherdstudio.matching.index.lookup import PatchIndex, Shortlist

__all__ = [
    "Described",
    "PatchIndex",
    "Shortlist",
    "describe_entries",
    "describe_queries",
    "kept_entries",
]
