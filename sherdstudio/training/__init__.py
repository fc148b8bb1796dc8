"""Fit a model on simulated sherds. `steps.py` runs the steps in order."""
