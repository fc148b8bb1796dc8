"""CSV, overlay pictures and the report.

`figure` and `report` are slow to load, so are not imported here.
"""

from sherdstudio.export.curve_files import curves_png, export_curves
from sherdstudio.export.overlay import Overlay, Role, paths_mm
from sherdstudio.export.results import COLUMNS, TOGETHER_COLUMNS, export_csv, result_rows
from sherdstudio.export.tables import table_writer, write_table
from sherdstudio.export.wording import counted, describe_match, describe_support

__all__ = [
    "COLUMNS",
    "TOGETHER_COLUMNS",
    "Overlay",
    "Role",
    "counted",
    "curves_png",
    "describe_match",
    "describe_support",
    "export_csv",
    "export_curves",
    "paths_mm",
    "result_rows",
    "table_writer",
    "write_table",
]
