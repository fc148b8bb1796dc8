"""The former place of `sherdstudio.curves.pixels`."""

from sherdstudio.curves.pixels import *  # noqa: F403
