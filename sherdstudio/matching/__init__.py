"""Curves and designs to ranked matches."""
