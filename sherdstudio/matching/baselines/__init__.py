"""The four methods that the paper compares itself with. Each fits one rigid pose."""
