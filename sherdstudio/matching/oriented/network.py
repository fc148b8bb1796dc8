"""Step 3: a network turns each region's features into evidence; the best one or two poses win."""

from typing import NamedTuple

import numpy as np

from sherdstudio import models
from sherdstudio.curves import Array
from sherdstudio.matching.kernels import kernel

WEIGHTS_FILE = models.FILE_NAME


class Network(NamedTuple):
    """Three small layers, each (outputs, inputs + 1) with the biases in the last column."""

    first: Array
    second: Array
    third: Array


class Weights(NamedTuple):
    """The networks and constants that score a pose.

    evidence: maps a region's features to the evidence for the design, per point of the sherd.
    chance: for designs, maps the sherd's own features to the evidence that the best wrong design
        tends to get. For links, this slot holds a network that corrects the pair's score.
    second_share, second_cost: a second pose earns this fraction of what it adds, less this penalty.
    """

    evidence: Network
    chance: Network
    second_share: float
    second_cost: float


def load_weights(job: str = "designs") -> Weights:
    """Load the weights that score "designs", or those that score "links"."""
    kept = models.arrays(job)
    share, cost = float(kept["second_share"]), float(kept["second_cost"])
    return Weights(load_network(job, "evidence"), load_network(job, "chance"), share, cost)


def load_network(job: str, name: str) -> Network:
    kept = models.arrays(job)
    return Network(kept[f"{name}0"], kept[f"{name}1"], kept[f"{name}2"])


def apply_network(network: Network, inputs: Array) -> Array:
    """From (..., inputs) to (..., outputs)."""
    for index, layer in enumerate(network):
        inputs = (np.maximum(inputs, 0) if index else inputs) @ layer[:, :-1].T + layer[:, -1]
    return inputs


@kernel
def weigh(features: Array, counts: Array, network: Network) -> Array:
    """Run the network: from (poses, features, nodes) to (poses, nodes) evidence, never negative."""
    evidence = np.empty((len(features), len(counts)))
    for pose in range(len(features)):
        hidden = _layer(_layer(features[pose], network.first, 0.0), network.second, 0.0)
        output = _layer(hidden, network.third, -30.0)
        for node in range(len(counts)):
            evidence[pose, node] = counts[node] * np.logaddexp(0.0, output[0, node])
    return evidence


@kernel
def _layer(inputs: Array, weights: Array, floor: float) -> Array:
    outputs = np.empty((len(weights), inputs.shape[1]), np.float32)
    for out in range(len(weights)):
        row, own = outputs[out], weights[out]
        row[:] = own[-1]
        whole = len(inputs) // 4 * 4
        for k in range(0, whole, 4):  # four at a time, so that the row is read and written less
            a, b, c, d = own[k], own[k + 1], own[k + 2], own[k + 3]
            for node in range(len(row)):
                row[node] += (a * inputs[k, node] + b * inputs[k + 1, node]) + (
                    c * inputs[k + 2, node] + d * inputs[k + 3, node]
                )
        for k in range(whole, len(inputs)):
            for node in range(len(row)):
                row[node] += own[k] * inputs[k, node]
        for node in range(len(row)):
            row[node] = max(row[node], np.float32(floor))
    return outputs


@kernel
def best_pair(evidence: Array, share: float) -> tuple[int, int, float, float]:
    """Find the pair of poses with the most evidence.

    Returns the stronger pose's index, the other's index, the stronger one's evidence, and `share`
    times what the other adds to it. With only one pose, nothing is added.
    """
    best = (0, 0, 0.0, 0.0)
    for first in range(len(evidence)):
        alone = evidence[first].sum()
        for second in range(len(evidence)):
            added = 0.0
            for node in range(evidence.shape[1]):
                added += max(evidence[second, node] - evidence[first, node], 0.0)
            if alone + share * added > best[2] + best[3]:
                best = (first, second, alone, share * added)
    return best
