"""Fit what reads a picture: the network that judges the light, and the line reader."""
