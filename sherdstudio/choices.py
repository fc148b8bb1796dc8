"""The names that options take. Apart from the code behind them, so that help prints at once."""

METHODS = ("oriented", "paper", "chamfer", "image", "shape-context", "hoosc")
KINDS = ("photo", "curves", "depth", "scan")
EXTRACTIONS = ("learned", "relief", "paper")
MM_PER_UNIT = {"mm": 1.0, "cm": 10.0, "m": 1000.0, "in": 25.4, "um": 0.001}
WEARS = ("clean", "light", "usual", "heavy")
LIGHTS = ("lamp", "window", "stand", "room", "ring", "flash")
MOST_STAMPS = 4
TRAINING_STEPS = (
    *("light", "reader"),
    *("designs", "links", "index", "seams", "laying", "verifier", "placing"),
    *("score", "stamps", "sizes", "confidence"),
    *("linking", "groups", "together", "group_designs"),
)
