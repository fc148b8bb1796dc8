"""Fit what ranks designs: the evidence network, the score, the confidence and the index."""
