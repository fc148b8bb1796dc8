"""Fit the verifier, on the alignments that the other networks find promising."""
