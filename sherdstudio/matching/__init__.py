"""Curves and designs to ranked matches: one module per method behind one small interface."""

from sherdstudio.matching.designs import (
    DesignFile,
    Library,
    list_designs,
    load_designs,
    row_px_per_mm,
)
from sherdstudio.matching.matcher import Matcher, component_members
from sherdstudio.matching.types import (
    MAX_SIZE_TOLERANCE_PERCENT,
    Confidence,
    Design,
    Match,
    MatchSettings,
    Ranking,
)

__all__ = [
    "MAX_SIZE_TOLERANCE_PERCENT",
    "Confidence",
    "Design",
    "DesignFile",
    "Library",
    "Match",
    "MatchSettings",
    "Matcher",
    "Ranking",
    "component_members",
    "list_designs",
    "load_designs",
    "row_px_per_mm",
]
