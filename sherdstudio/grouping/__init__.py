"""Sherds taken together: links, groups and the joint ranking. It uses no database and no Qt."""

from sherdstudio.grouping.box import Box
from sherdstudio.grouping.linking import Linker, find_links
from sherdstudio.grouping.sites import Find, paddles_by_site
from sherdstudio.grouping.types import Contradiction, Group, JointRanking, Link, PairVerdict

__all__ = [
    "Box",
    "Contradiction",
    "Find",
    "Group",
    "JointRanking",
    "Link",
    "Linker",
    "PairVerdict",
    "find_links",
    "paddles_by_site",
]
