"""Fit what compares sherds with each other: the link network, and the rules for groups."""
