"""Synthetic designs, paddles, clay and photos, for training, benchmarks and the example."""
