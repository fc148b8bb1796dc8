"""Train the default matcher's evidence network: `python -m sherdstudio.evaluation.training`."""
