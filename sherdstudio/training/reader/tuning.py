"""Fine-tune the line reader on users' corrections, and keep the result only if it is better."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import cv2
import numpy as np
from numpy.random import Generator

from sherdstudio.curves import Array, Curves
from sherdstudio.errors import InputError
from sherdstudio.extraction.lines.reader import GROOVE, LINE, network_input, read_lines
from sherdstudio.models import Model, using_model
from sherdstudio.simulation.weathering import log_uniform
from sherdstudio.training.reader.corrections import CorrectedSherd
from sherdstudio.training.reader.examples import CROP_PX, class_shares, line_example, make_surfaces
from sherdstudio.training.reader.fitting import LINE_BATCH, Batch, line_loss, train_network
from sherdstudio.training.reader.networks import reader_from, to_arrays

LEAST_SHERDS = 4
STEPS = 400
_SET_ASIDE = 4  # one sherd in so many
_LEARNING_RATE = 3e-3
# Simulated sherds fill this much of each batch, so that the reader forgets no other light.
_SIMULATED_A_BATCH, _SURFACES_A_STEP = 4, 0.4
_LEAST_GAIN = 0.005  # of the agreement; less is within the noise of a few sherds
_LIGHT_ERROR_DEG = 8


def fine_tune(
    base: Model,
    sherds: Sequence[CorrectedSherd],
    designs: Sequence[Curves],
    report: Callable[[str], None],
    *,
    name: str,
    seed: int = 0,
    steps: int = STEPS,
) -> Model:
    """A model with a tuned reader; or `base` itself, if that reads the sherds set aside no worse."""
    if len(sherds) < LEAST_SHERDS:
        raise InputError(
            f"fine-tuning needs at least {LEAST_SHERDS} photos, depth maps or scans that have hand "
            f"edits or a confirmed design; there are {len(sherds)}."
        )
    mixed = [sherds[each] for each in np.random.default_rng(seed).permutation(len(sherds))]
    aside, taught = mixed[: len(mixed) // _SET_ASIDE], mixed[len(mixed) // _SET_ASIDE :]
    report(
        f"learning from {len(taught)} sherds; set aside: {', '.join(each.name for each in aside)}"
    )
    surfaces = make_surfaces(designs, max(round(_SURFACES_A_STEP * steps), 1), seed)

    def batch(step: int) -> Batch:
        rng = np.random.default_rng([seed, step])
        own = rng.integers(len(taught), size=LINE_BATCH - _SIMULATED_A_BATCH)
        examples = [_example(taught[each], rng) for each in own]
        simulated = rng.integers(len(surfaces), size=_SIMULATED_A_BATCH)
        examples += [line_example(surfaces[each], rng) for each in simulated]
        return np.array([each[0] for each in examples]), np.array([each[1] for each in examples])

    # In evaluation mode the batch norms keep their statistics, which a few sherds would skew.
    network = reader_from(base.arrays("reader")).eval()
    train_network(network, batch, line_loss, steps, report, learning_rate=_LEARNING_RATE)
    tuned = Model(name, {**base.jobs, "reader": to_arrays(network)})
    before, after = (agreement(model, aside) for model in (base, tuned))
    report(
        f"on the {len(aside)} set aside, agreement was {before:.1%} before and is {after:.1%} after"
    )
    if not after > before + _LEAST_GAIN:
        report(f"that is no better, so the model stays {base.label}")
        return base
    tuning = {"from": base.label, "sherds": len(taught), "set_aside": len(aside), "seed": seed}
    return replace(
        tuned, record={**base.record, "tuning": tuning | {"before": before, "after": after}}
    )


def agreement(model: Model, sherds: Sequence[CorrectedSherd]) -> float:
    """How much of the known lines and grooves the model tells apart rightly; a guess gets half."""
    shares = []
    with using_model(model):
        for sherd in sherds:
            likely = read_lines(*sherd.given)
            is_right = (likely[..., LINE] > likely[..., GROOVE]) == (sherd.pattern > 0)
            shares.append(np.average(is_right, weights=sherd.weight * np.abs(sherd.pattern) + 1e-9))
    return float(np.mean(shares))


def _example(sherd: CorrectedSherd, rng: Generator) -> tuple[Array, Array]:
    """A random crop, turned so that its light comes from about the top."""
    given, places = sherd.given, np.argwhere(sherd.weight > 0)
    row, column = places[rng.integers(len(places))].tolist()
    is_lit = sum(given.source[:2]) > 0.5
    turn_deg = given.light_deg + (
        rng.normal(0, _LIGHT_ERROR_DEG) if is_lit else rng.uniform(0, 360)
    )
    move = cv2.getRotationMatrix2D((column, row), turn_deg, log_uniform(0.85, 1.18, rng))
    move[:, 2] += CROP_PX / 2 - np.array([column, row])
    layers = np.dstack([given.contrast, given.face, sherd.pattern, sherd.weight]).astype(np.float32)
    crop = cv2.warpAffine(layers, move, (CROP_PX, CROP_PX))
    contrast, face, pattern, weight = cv2.split(cv2.flip(crop, 1) if rng.random() < 0.5 else crop)
    inputs = network_input(contrast * log_uniform(0.75, 1.3, rng), face > 0.5, given.source)
    return inputs, class_shares(pattern, np.ones_like(pattern), weight)
