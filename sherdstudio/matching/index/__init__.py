"""An index of local patch descriptors, which shortlists designs or sherds for the pose search."""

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
