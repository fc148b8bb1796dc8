"""Picture to sherds to curves."""
