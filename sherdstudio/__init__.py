"""Find the carved paddle design that stamped a pottery sherd."""

__version__ = "1.0.0"
