"""Algorithm 1 of Zhou et al., exact."""
