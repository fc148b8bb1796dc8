"""Measure accuracy on sherds of known designs: ranks, the cumulative match characteristic, plots."""
