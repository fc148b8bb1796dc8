"""The four methods that the paper compares itself with. Each fits the sherd as one piece."""
