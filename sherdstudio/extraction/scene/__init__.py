"""Find the sherds and the scale bar in a photo, and leave out the backdrop, cards and labels."""
