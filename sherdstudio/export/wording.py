"""A match in words, the same in the window, the terminal and the report."""

from sherdstudio.matching import Match
from sherdstudio.project import Result

_STAMPS = ("no fit", "one stamp", "two stamps", "three stamps", "four stamps")
_NAMED_SUPPORTERS = 3


def describe_match(match: Match) -> str:
    """Describe a match, probability first: a wrong design often explains nearly as many lines."""
    if not match.poses:
        return _STAMPS[0]
    parts = (
        "rebuilt from this sherd, so no evidence" * match.contains_sherd,
        describe_probability(match.probability),
        _STAMPS[len(match.poses)],
        f"{match.completeness:.0%} explained",
        describe_pose(match),
    )
    return ", ".join(filter(None, parts))


def describe_probability(probability: float | None) -> str:
    if probability is None:
        return ""
    if not 0.01 <= probability <= 0.99:
        return "over 99% likely" if probability > 0.5 else "under 1% likely"
    return f"{probability:.0%} likely"


def describe_support(result: Result, design: str, *, names: bool = False) -> str:
    """Give a design's independent rank, and the linked sherds that raised it.

    Returns "" if the joint ranking equals the independent one.
    """
    if result.alone is None or result.alone == result.ranking:
        return ""
    rank = 1 + [match.design for match in result.alone.matches].index(design)
    alone, by = f"{ordinal(rank)} alone", result.supported_by.get(design, ())
    if not by:
        return alone
    if not names:
        return f"{alone}; {counted(len(by), 'linked sherd')} {'fits' if len(by) == 1 else 'fit'} it"
    more = f" and {len(by) - _NAMED_SUPPORTERS} more" * (len(by) > _NAMED_SUPPORTERS)
    return f"{alone}; supported by {', '.join(by[:_NAMED_SUPPORTERS])}{more}"


def ordinal(number: int) -> str:
    endings = {} if number % 100 in (11, 12, 13) else {1: "st", 2: "nd", 3: "rd"}
    return f"{number}{endings.get(number % 10, 'th')}"


def describe_pose(match: Match) -> str:
    """Say whether the sherd was mirrored or resized for this match."""
    parts = []
    for pose in match.poses[:1]:
        if pose.mirrored:
            parts.append("mirrored")
        if pose.scale != 1:
            parts.append(f"sherd at {1 / pose.scale:.0%} of the design's size")
    return ", ".join(parts)


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
