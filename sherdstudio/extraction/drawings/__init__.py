"""Turn drawings of designs into curves, and find the drawings on a printed plate."""
