"""Curves and designs to ranked matches: one module per method behind one small interface."""

from sherdstudio.matching.designs import (
    Library,
    is_design_folder,
    list_designs,
    load_designs,
    row_px_per_mm,
)
from sherdstudio.matching.drawings import DesignFile
from sherdstudio.matching.matcher import Matcher, component_members, component_placements
from sherdstudio.matching.types import (
    SETTING_RANGES,
    Confidence,
    Design,
    Match,
    MatchSettings,
    Ranking,
)

__all__ = [
    "SETTING_RANGES",
    "Confidence",
    "Design",
    "DesignFile",
    "Library",
    "Match",
    "MatchSettings",
    "Matcher",
    "Ranking",
    "component_members",
    "component_placements",
    "is_design_folder",
    "list_designs",
    "load_designs",
    "row_px_per_mm",
]
