"""A match in words, the same in the window, the terminal and the report."""

from sherdstudio.matching import Match


def describe_match(match: Match) -> str:
    stamps = ("no fit", "one stamp", "two stamps")[len(match.poses)]
    parts = (stamps, f"{match.completeness:.0%} explained", describe_pose(match))
    return ", ".join(filter(None, parts))


def describe_pose(match: Match) -> str:
    """What the options changed, if anything."""
    parts = []
    for pose in match.poses[:1]:
        if pose.mirrored:
            parts.append("mirrored")
        if pose.scale != 1:
            parts.append(f"sherd at {1 / pose.scale:.0%} of the design's size")
    return ", ".join(parts)


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
