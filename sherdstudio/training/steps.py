"""A training, step by step. Each step fits one job's numbers, and may use the earlier ones."""

import io
import json
import subprocess
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import asdict, dataclass
from functools import cached_property
from pathlib import Path

import cv2
import numpy as np
import torch
from threadpoolctl import threadpool_limits

from sherdstudio import models
from sherdstudio.choices import TRAINING_STEPS
from sherdstudio.curves import Array
from sherdstudio.errors import InputError
from sherdstudio.files import write_whole
from sherdstudio.matching import Design
from sherdstudio.project.records import short_hash
from sherdstudio.simulation.samples import Sample
from sherdstudio.training.dataset import Family, make_families
from sherdstudio.training.links import groups
from sherdstudio.training.links.network import fit_link_weights, pair_examples
from sherdstudio.training.matcher import calibration, scores
from sherdstudio.training.matcher.examples import examples_from, redrawn
from sherdstudio.training.matcher.index import fit_descriptor, patch_pairs
from sherdstudio.training.matcher.network import fit_weights
from sherdstudio.training.reader.examples import make_surfaces
from sherdstudio.training.reader.fitting import fit_light_judge, fit_reader
from sherdstudio.training.reconstruction.placement import (
    fit_placement,
    fit_placement_weights,
    placement_examples,
    promising_placements,
)
from sherdstudio.training.reconstruction.seams import fit_seams
from sherdstudio.training.verifier import examples as alignments
from sherdstudio.training.verifier.fitting import fit_verifier
from sherdstudio.version import __version__
from sherdstudio.work import core_count

Arrays = dict[str, Array]

_POOL_SEED, _BOX_SEED, _SMALL_SEED, _SURFACE_SEED, _SEEDS_A_TRAINING = 100, 200, 300, 400, 1000


@dataclass(frozen=True)
class Plan:
    """How much is simulated. The networks learn from the pool, and the rest from the boxes.

    pools, pool: so many times, a paddle for each of these numbers of sherds. boxes, box: the same.
    resized: how many of the boxes' sherds are also matched at other sizes.
    small_pools: further pools, of small sherds, for the network for designs and the verifier.
    surfaces: the sherds that the light judge and the line reader see, in ever new light.
    light_photos, reader_steps: how much those two learn. verifier_steps: the same for the verifier.
    """

    seed: int = 0
    pools: int = 4
    pool: tuple[int, ...] = (8,) * 100
    boxes: int = 7
    box: tuple[int, ...] = (12, 10, 8, 8, 8, 8, 6, 5, 4, 3, 2, 2, *(1,) * 30)
    resized: int = 130
    epochs: int = 14
    small_pools: int = 4
    surfaces: int = 3200
    light_photos: int = 20_000
    reader_steps: int = 9_000
    verifier_steps: int = 10_000


TINY = Plan(0, 1, (5,) * 5, 1, (4, 3, 1, 1), 2, 1, 1, 8, 16, 40, 10)


class Training:
    """One run of `sherdstudio train`.

    work: a folder that keeps each step's result, so that a training that was stopped resumes.
        The model's record lists the commit of each run that had a part in it.
    only: fit just these steps, and take the rest from the current model.
    """

    def __init__(
        self,
        designs: Sequence[Design],
        plan: Plan,
        work: Path | None,
        report: Callable[[str], None],
        *,
        only: Sequence[str] = (),
    ) -> None:
        if len(designs) < 3:
            raise InputError("a training needs at least three designs, and should have a hundred.")
        self.designs, self.plan, self._work, self._report = designs, plan, work, report
        self._curves = [design.curves for design in designs]
        self._only = [step for step in TRAINING_STEPS if step in only]
        self.jobs = dict(models.current_model().jobs if only else {})
        self.made_from: dict[str, object] = {
            "designs": len(designs),
            "designs_hash": short_hash(*(each.full_key for each in self._curves)),
            "plan": asdict(plan),
            "pool_seeds": self._seeds(_POOL_SEED, plan.pools),
            "small_seeds": self._seeds(_SMALL_SEED, plan.small_pools),
            "box_seeds": self._seeds(_BOX_SEED, plan.boxes),
        }
        if only:
            self.made_from |= {"only": self._only, "rest_from": models.current_model().label}
        self._runs = [_commit()]
        if work is not None:
            write_whole(
                work / "plan.json", wanted := json.dumps(self.made_from).encode(), replace=False
            )
            if (work / "plan.json").read_bytes() != wanted:
                raise InputError(f"{work}: it holds the work of another training.")
            if (earlier := work / "runs.txt").exists():
                self._runs[:0] = earlier.read_text().split()
            write_whole(earlier, "\n".join(self._runs).encode())

    def run(self, name: str, left_out: Sequence[str] = ()) -> models.Model:
        """`left_out` names the designs that were held back, for the model's record."""
        steps: dict[str, Callable[[], Mapping[str, Array | float]]] = {
            "light": self._light,
            "reader": self._reader,
            "designs": self._designs,
            "links": self._links,
            "index": self._index,
            "seams": self._seams,
            "laying": self._laying,
            "verifier": self._verifier,
            "placing": self._placing,
            "score": lambda: scores.fit_score(self._matched, self._true),
            "stamps": lambda: scores.fit_stamps(
                self._matched, self._true, np.array([len(each.poses) for each in self._samples])
            ),
            "sizes": lambda: scores.fit_resizing(
                self._leads, self._true[self._mixed], self._report
            ),
            "confidence": self._confidence,
            "linking": lambda: groups.fit_linking(self._linked, self._true, self.pool),
            "groups": lambda: groups.fit_linkage(self._trial_boxes, self._report),
            "together": lambda: groups.fit_together(self._ranked_boxes, self._report),
            "group_designs": lambda: groups.fit_group_designs(self._ranked_boxes),
        }
        for job in self._only or TRAINING_STEPS:
            with models.using(self.jobs):
                self.jobs[job] = self._kept(job, steps[job])
            self._report(f"{job}: done")
        made_from = {**self.made_from, "left_out": [*left_out], "release": __version__}
        return models.Model(
            name, self.jobs, made_from | {"commit": self._runs[-1], "runs": self._runs}
        )

    @cached_property
    def pool(self) -> list[Family]:
        seeds = self._seeds(_POOL_SEED, self.plan.pools)
        return [family for seed in seeds for family in self._families(self.plan.pool, seed)]

    @cached_property
    def _small_pool(self) -> list[Family]:
        seeds = self._seeds(_SMALL_SEED, self.plan.small_pools)
        return [each for seed in seeds for each in self._families(self.plan.pool, seed, small=True)]

    @cached_property
    def _boxes(self) -> list[list[Family]]:
        seeds = self._seeds(_BOX_SEED, self.plan.boxes)
        return [self._families(self.plan.box[: len(self.designs)], seed) for seed in seeds]

    @cached_property
    def _surfaces(self) -> list[Array]:
        return make_surfaces(self._curves, self.plan.surfaces, self._seeds(_SURFACE_SEED, 1)[0])

    def _light(self) -> Arrays:
        return fit_light_judge(self._surfaces, self.plan.light_photos, self.plan.seed, self._report)

    def _reader(self) -> Arrays:
        plan, checkpoint = self.plan, self._work and self._work / "reader-checkpoint.pt"
        return fit_reader(self._surfaces, plan.reader_steps, plan.seed, self._report, checkpoint)

    def _designs(self) -> Arrays:
        families = self.pool + self._small_pool
        sherds = [(family.design, each.curves) for family in families for each in family.samples]
        examples = list(examples_from(self._curves, sherds, self.plan.seed))
        return fit_weights(examples, self.plan.epochs, self._report)

    def _links(self) -> Arrays:
        examples = list(pair_examples(self.pool, self.plan.seed))
        return fit_link_weights(examples, self.plan.epochs, self._report)

    def _index(self) -> Arrays:
        pairs = patch_pairs(self._curves, self.pool, self.plan.seed)
        return fit_descriptor(pairs, self.plan.epochs // 2 + 1, self._report)

    def _seams(self) -> Arrays:
        samples = [each for family in self.pool for each in family.samples]
        return fit_seams(samples, self.plan.seed, self.plan.epochs // 3 + 1, self._report)

    def _laying(self) -> Arrays:
        examples = list(placement_examples(self._curves, self.pool, self.plan.seed))
        return fit_placement(examples, self.plan.epochs, self._report)

    def _verifier(self) -> Arrays:
        seed, curves = self.plan.seed, self._curves
        # In the other order, a family's sherds make other parts than the placement network saw.
        backwards = [Family(each.design, each.samples[::-1]) for each in self.pool]
        examples = list(alignments.placement_examples(curves, backwards, seed))
        examples += alignments.link_examples(self.pool + self._small_pool[::2], seed)
        with scores.unverified_scoring():
            examples += alignments.design_examples(curves, self.pool[::2] + self._small_pool, seed)
        checkpoint = self._work and self._work / "verifier-checkpoint.pt"
        return fit_verifier(examples, self.plan.verifier_steps, seed, self._report, checkpoint)

    def _placing(self) -> dict[str, float]:
        families = [family for box in self._boxes for family in box]
        placements = promising_placements(self._curves, families, self.plan.seed)
        return fit_placement_weights(list(placements))

    def _confidence(self) -> dict[str, float]:
        mixed = np.append(self._mixed, np.delete(np.arange(len(self._true)), self._mixed))
        own, chance = (each[mixed] for each in scores.scores_and_chance(self._matched))
        trials = calibration.make_trials(own, chance, self._true[mixed], self._leads)
        fitted = calibration.fit_calibration(trials, self._report)
        return calibration.fit_small_library_margin(
            own, chance, self._true[mixed], fitted, self._report
        )

    @cached_property
    def _samples(self) -> list[Sample]:
        return [each for box in self._boxes for family in box for each in family.samples]

    @cached_property
    def _true(self) -> Array:
        """Each of the boxes' sherds' design."""
        return np.array([f.design for box in self._boxes for f in box for _ in f.samples])

    @cached_property
    def _mixed(self) -> Array:
        """The sherds that are matched at other sizes too."""
        return np.random.default_rng(self.plan.seed).permutation(len(self._true))[
            : self.plan.resized
        ]

    @cached_property
    def _redrawn(self) -> list[Design]:
        """By another hand than any in the examples."""
        return [Design(str(n), c) for n, c in enumerate(redrawn(self._curves, self.plan.seed))]

    @cached_property
    def _matched(self) -> Arrays:
        sherds = [each.curves for each in self._samples]
        return self._kept("matched", lambda: scores.match_all(self._redrawn, sherds, core_count()))

    @cached_property
    def _leads(self) -> Array:
        sherds = [self._samples[index].curves for index in self._mixed]
        others = self._kept(
            "resized", lambda: scores.match_resized(self._redrawn, sherds, core_count())
        )
        own = {name: self._matched[name][self._mixed] for name in ("terms", "chance")}
        return scores.leads_by_scale(own, others)

    @cached_property
    def _linked(self) -> Arrays:
        return self._kept("linked", lambda: groups.link_boxes(self._boxes))

    @cached_property
    def _trial_boxes(self) -> dict[str, list[groups.TrialBox]]:
        sizes = [sum(len(family.samples) for family in box) for box in self._boxes]
        return groups.trial_boxes(self._linked, self._true, np.repeat(np.arange(len(sizes)), sizes))

    @cached_property
    def _ranked_boxes(self) -> list[groups.Example]:
        return groups.ranked_boxes(self._trial_boxes, *scores.scores_and_chance(self._matched))

    def _seeds(self, first: int, count: int) -> list[int]:
        return [_SEEDS_A_TRAINING * self.plan.seed + first + index for index in range(count)]

    def _families(self, sizes: Sequence[int], seed: int, *, small: bool = False) -> list[Family]:
        kept_in = self._work and self._work / f"families-{seed}.json"
        return make_families(self._curves, sizes, seed, kept_in, small=small)

    def _kept(self, name: str, make: Callable[[], Mapping[str, Array | float]]) -> Arrays:
        path = self._work and self._work / f"{name}.npz"
        if path is not None and path.exists():
            with np.load(path, allow_pickle=False) as kept:
                return dict(kept)
        made = {key: np.asarray(value) for key, value in make().items()}
        if path is not None:
            np.savez(stream := io.BytesIO(), allow_pickle=False, **made)
            write_whole(path, stream.getvalue())
        return made


@contextmanager
def on_one_thread_each() -> Iterator[None]:
    """Sherds are spread over the cores already, and the result must not depend on their number."""
    before = cv2.getNumThreads(), torch.get_num_threads()
    cv2.setNumThreads(1)
    torch.set_num_threads(1)
    try:
        with threadpool_limits(1):
            yield
    finally:
        cv2.setNumThreads(before[0])
        torch.set_num_threads(before[1])


def _commit() -> str:
    command = ["git", "describe", "--always", "--abbrev=12", "--dirty"]
    try:
        said = subprocess.run(command, cwd=Path(__file__).parent, capture_output=True, text=True)
    except OSError:
        return "unknown"
    return said.stdout.strip() or "unknown"
