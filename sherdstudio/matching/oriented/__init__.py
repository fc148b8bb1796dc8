"""The default matcher. It scores a sherd on a design in four steps.

1. Search all rotations and translations, voting by line direction (`search`).
2. Refine the best poses (`alignment`, `warp`).
3. Score each region of the sherd with a small network (`features`, `network`).
4. Subtract the design's bias (`bias`, `scoring`).

`method` runs these steps over a library, and `confidence` turns the scores into probabilities.
"""
