"""Pose voting: each pair of similar patches implies a pose, and pairs that agree add up.

Points and directions are complex numbers here, so that a rotation is a product.
"""

import numpy as np

from sherdstudio.curves import Array
from sherdstudio.matching.kernels import inlined, kernel

_ROTATION_TOLERANCE = 0.45  # radians; two pairs agree only if their rotations differ by less
# Their positions must agree too: within this many mm, plus this fraction of their distance apart.
_SLACK_MM, _SLACK_SHARE = 2.5, 0.15
_MOST_SEEDS = 24  # this many of an owner's strongest pairs are tried as its pose
# in fitting a rotation, the weight of a pair's direction against its position
_DIRECTION_MM2 = 25.0
_SECOND_SHARE = 0.4  # the weight of a second pose's votes, since it may be another stamp


@kernel
def count_votes(
    owners: Array, patches: Array, own: Array, theirs: Array, weights: Array
) -> tuple[Array, Array, Array]:
    """Return each owner, its votes and its two best poses. Pairs come sorted by owner and patch."""
    here, there = own[:, 0] + 1j * own[:, 1], theirs[:, 0] + 1j * theirs[:, 1]
    rotations = (theirs[:, 2] + 1j * theirs[:, 3]) * (own[:, 2] - 1j * own[:, 3])
    found, votes = np.empty(len(owners), np.int64), np.zeros(len(owners))
    poses, agreeing = np.zeros((len(np.unique(owners)), 2, 2, 3)), np.zeros(len(owners))
    weights, count, start = weights.copy(), 0, 0
    while start < len(owners):
        end = start + np.searchsorted(owners[start:], owners[start], "right")
        seeds = start + np.argsort(-weights[start:end])[:_MOST_SEEDS]
        for nth in range(2):
            best, most = seeds[0], 0.0
            for seed in seeds:
                if weights[seed] > 0:
                    total = _agree(
                        seed, start, end, patches, here, there, rotations, weights, agreeing
                    )
                    if total > most:
                        best, most = seed, total
            if most == 0:
                poses[count, nth] = poses[count, 0]
                continue
            _agree(best, start, end, patches, here, there, rotations, weights, agreeing)
            _fit(start, end, here, there, rotations, agreeing, poses[count, nth])
            votes[count] += most * (_SECOND_SHARE if nth else 1.0)
            for pair in range(start, end):
                weights[pair] -= agreeing[pair]
        found[count], count, start = owners[start], count + 1, end
    return found[:count], votes[:count], poses


@inlined
def _agree(
    seed: int,
    start: int,
    end: int,
    patches: Array,
    here: Array,
    there: Array,
    rotations: Array,
    weights: Array,
    agreeing: Array,
) -> float:
    """Fill `agreeing` with the weights of the pairs that agree with the seed. A patch votes once."""
    total, patch, counted = 0.0, -1, 0.0
    for pair in range(start, end):
        agreeing[pair] = 0
        if _squared(rotations[pair] - rotations[seed]) > _ROTATION_TOLERANCE**2:
            continue
        offset = here[pair] - here[seed]
        residual = there[pair] - there[seed] - offset * (rotations[pair] + rotations[seed]) / 2
        if _squared(residual) < _SLACK_MM**2 + _SLACK_SHARE**2 * _squared(offset):
            agreeing[pair] = weights[pair]
            if patches[pair] != patch:
                patch, counted = patches[pair], 0.0
            total += max(weights[pair] - counted, 0.0)
            counted = max(counted, weights[pair])
    return total


@inlined
def _fit(
    start: int, end: int, here: Array, there: Array, rotations: Array, weights: Array, pose: Array
) -> None:
    mass, own, theirs, turn = 0.0, 0j, 0j, 0j
    for pair in range(start, end):
        mass += weights[pair]
        own, theirs = own + weights[pair] * here[pair], theirs + weights[pair] * there[pair]
    own, theirs = own * (1 / mass), theirs * (1 / mass)
    for pair in range(start, end):
        spread = (there[pair] - theirs) * (here[pair] - own).conjugate()
        turn += weights[pair] * (spread + _DIRECTION_MM2 * rotations[pair])
    turn *= 1 / (abs(turn) + 1e-12)
    shift = theirs - turn * own
    pose[0, 0], pose[0, 1], pose[0, 2] = turn.real, -turn.imag, shift.real
    pose[1, 0], pose[1, 1], pose[1, 2] = turn.imag, turn.real, shift.imag


@inlined
def _squared(number: complex) -> float:
    return number.real * number.real + number.imag * number.imag
