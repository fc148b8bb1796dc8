"""The largest inputs that are accepted. Each is checked before the memory is taken."""

MAX_PICTURE_PIXELS = 200_000_000
MAX_PICTURE_SAMPLES = 5 * MAX_PICTURE_PIXELS  # over all of its bands: CMYK and alpha
MAX_SCAN_POINTS = 20_000_000
MAX_SIZE_MM = 500.0  # the longer side of a sherd or a design
MIN_SIZE_MM = 5.0

# From a whole table in a snapshot to a view through a microscope.
MIN_PX_PER_MM = 0.2
MAX_PX_PER_MM = 1000.0
