"""Rotate a group's sherds so that their designs stand the same way up."""

import heapq
from collections.abc import Sequence

from sherdstudio.grouping.graph import LinkGraph


def turns_to_agree(graph: LinkGraph, sherds: Sequence[str]) -> dict[str, float]:
    """Return each sherd's clockwise rotation in degrees, following the best links."""
    members = set(sherds)
    turns: dict[str, float] = {}
    for first in sherds:
        waiting = [(0.0, first, 0.0)]
        while waiting:
            _, name, turn = heapq.heappop(waiting)
            if name in turns:
                continue
            turns[name] = turn
            for other, link in graph.links_of(name).items():
                if other in members and other not in turns:
                    onto = link.seen_from(other).pose.angle_deg
                    heapq.heappush(waiting, (-link.score, other, (turn + onto) % 360))
    return turns
