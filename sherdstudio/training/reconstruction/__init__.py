"""Fit what rebuilds a design: the networks for seams and for placing a stamp."""
