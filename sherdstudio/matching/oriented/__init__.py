"""The default matcher: line directions, refined poses, coherent regions, and no design bias."""
