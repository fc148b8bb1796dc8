"""Measuring the product: CMC, the simulator, benchmarks."""
