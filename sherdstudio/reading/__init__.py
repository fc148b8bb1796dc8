"""Bytes to arrays and rows: images, scans and tables."""

from sherdstudio.reading.images import encode_picture, read_picture
from sherdstudio.reading.lengths import (
    check_px_per_mm,
    parse_length_mm,
    parse_number,
    parse_px_per_mm,
)
from sherdstudio.reading.paths import (
    INPUT_SUFFIXES,
    PICTURE_SUFFIXES,
    SCAN_SUFFIXES,
    FileIndex,
    fold,
    is_plain_text,
    list_files,
    list_folders,
    natural_key,
    reading,
    unique_name,
)
from sherdstudio.reading.picture import Picture
from sherdstudio.reading.pixel_formats import picture_from_numbers
from sherdstudio.reading.scans import Scan, read_scan
from sherdstudio.reading.tables import TABLE_SUFFIXES, Row, Table, read_table
from sherdstudio.reading.tiff import holds_heights

__all__ = [
    "INPUT_SUFFIXES",
    "PICTURE_SUFFIXES",
    "SCAN_SUFFIXES",
    "TABLE_SUFFIXES",
    "FileIndex",
    "Picture",
    "Row",
    "Scan",
    "Table",
    "check_px_per_mm",
    "encode_picture",
    "fold",
    "holds_heights",
    "is_plain_text",
    "list_files",
    "list_folders",
    "natural_key",
    "parse_length_mm",
    "parse_number",
    "parse_px_per_mm",
    "picture_from_numbers",
    "read_picture",
    "read_scan",
    "read_table",
    "reading",
    "unique_name",
]
