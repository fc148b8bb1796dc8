"""Work out how a photo was lit, and align photos of one view under several lamps."""
