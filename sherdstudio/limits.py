"""The largest inputs that are accepted."""

MAX_PICTURE_PIXELS = 200_000_000
MAX_PICTURE_SAMPLES = 5 * MAX_PICTURE_PIXELS  # over all of its bands: CMYK and alpha
MAX_SCAN_POINTS = 20_000_000
MAX_WORKBOOK_BYTES = 500_000_000  # unpacked
MAX_PAGES = 2_000
MAX_SVG_BYTES, MAX_SVG_ELEMENTS, MAX_SVG_DEPTH = 100_000_000, 500_000, 200
MAX_RENDERING_BYTES, MAX_RENDERING_SECONDS = 1_000_000_000, 8  # for one page of an SVG or a PDF
MAX_SIZE_MM = 500.0  # the longer side of a sherd or a design
MIN_SIZE_MM = 5.0

# From a whole table in a snapshot to a view through a microscope.
MIN_PX_PER_MM = 0.2
MAX_PX_PER_MM = 1000.0
