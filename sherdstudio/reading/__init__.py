"""Bytes to arrays and rows: images, scans and tables."""
