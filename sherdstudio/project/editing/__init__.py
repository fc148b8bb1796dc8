"""Hand edits are stored as strokes. These modules replay them over the automatic result."""
