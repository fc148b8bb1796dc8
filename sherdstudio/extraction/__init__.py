"""Picture to sherds to curves: backdrop, scale bar, the paper's steps 1-7, relief."""

from sherdstudio.extraction.drawings.ink import check_size, detect_ink, drawing_curves
from sherdstudio.extraction.light.registration import check_same_view
from sherdstudio.extraction.lines.snapping import snap_to_ridge
from sherdstudio.extraction.listing import Listing, Source, find_sources, list_sources
from sherdstudio.extraction.pipeline import Extractor, extract_curves
from sherdstudio.extraction.scene.outlines import join_outlines, split_outline
from sherdstudio.extraction.scene.scale_bar import ScaleBar, find_scale_bar
from sherdstudio.extraction.sources import (
    display_pixels,
    kind_of,
    open_sherds,
    sherd_names,
)
from sherdstudio.extraction.types import (
    Extraction,
    ExtractionSettings,
    Frame,
    Ink,
    InputOptions,
    Kind,
    Light,
    SherdView,
)

__all__ = [
    "Extraction",
    "ExtractionSettings",
    "Extractor",
    "Frame",
    "Ink",
    "InputOptions",
    "Kind",
    "Light",
    "Listing",
    "ScaleBar",
    "SherdView",
    "Source",
    "check_same_view",
    "check_size",
    "detect_ink",
    "display_pixels",
    "drawing_curves",
    "extract_curves",
    "find_scale_bar",
    "find_sources",
    "join_outlines",
    "kind_of",
    "list_sources",
    "open_sherds",
    "sherd_names",
    "snap_to_ridge",
    "split_outline",
]
