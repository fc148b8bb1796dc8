"""The measurements behind `docs/figures.md`: `python -m sherdstudio.evaluation.benchmarks`."""
