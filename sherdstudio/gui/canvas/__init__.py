"""Zoomable pictures with lines on them, and the tools that work there."""
