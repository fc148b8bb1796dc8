"""Match the boxes' sherds to the whole library, and fit what turns evidence into a score."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import AbstractContextManager

import numpy as np
from scipy.optimize import minimize
from scipy.special import logsumexp

from sherdstudio import models
from sherdstudio.curves import Array, Curves
from sherdstudio.matching import Design, MatchSettings
from sherdstudio.matching.oriented.bias import impostors_share
from sherdstudio.matching.oriented.confidence import StampWeights, stamp_terms
from sherdstudio.matching.oriented.method import OrientedMethod
from sherdstudio.matching.oriented.prepared import prepare_design
from sherdstudio.matching.oriented.scoring import Scorer, ScoreWeights, Terms
from sherdstudio.matching.oriented.sizes import Resizing
from sherdstudio.matching.variants import resized
from sherdstudio.work import finish, map_on_threads

Arrays = dict[str, Array]
Report = Callable[[str], None]

SCALES = (0.94**3, 0.94**2, 0.94, 1.0, 0.94**-1, 0.94**-2, 0.94**-3)
HOPELESS = 0.003  # a sherd whose design cannot be told is not to pull on the weights
# Enough to choose the designs for a closer look, before anything is fitted.
_UNVERIFIED_TERMS = Terms(network=1, fit=0.05, second_fit=0, bias=-0.4, length=0)
_FIRST_TERMS = _UNVERIFIED_TERMS._replace(verified=1, second_verified=0.5)


def match_all(designs: Sequence[Design], sherds: Sequence[Curves], threads: int) -> Arrays:
    """For each sherd and design the score's `terms` and `stamp_terms`; and each sherd's `chance`."""
    library = [prepare_design(design.curves) for design in designs]
    with unverified_scoring():
        usual_share = float(np.mean(list(map_on_threads(impostors_share, library))))
    with _scoring(_FIRST_TERMS, usual_share, "designs", "verifier"):
        method = OrientedMethod(designs, MatchSettings(full_search=True), 1)
        finish(method.library.prepare(threads))

        def match(sherd: Curves) -> tuple[Array, Array, float]:
            scorer = Scorer(sherd)
            last = {design: evidence for design, _, evidence in method.scores(scorer, sherd)}
            terms = [scorer.terms(last[each], *method.library[each]) for each in designs]
            return (
                np.array(terms),
                np.array([stamp_terms(last[d]) for d in designs]),
                scorer.chance_evidence,
            )

        terms, stamps, chance = map(
            np.array, zip(*map_on_threads(match, sherds, threads), strict=True)
        )
    return {
        "terms": terms,
        "stamp_terms": stamps,
        "chance": chance,
        "usual_share": np.array(usual_share),
    }


def match_resized(designs: Sequence[Design], sherds: Sequence[Curves], threads: int) -> Arrays:
    """As `match_all`, with `SCALES` for a second axis; but for the sherd's own size."""
    variants = [resized(each, scale) for each in sherds for scale in SCALES if scale != 1]
    matched = match_all(designs, variants, threads)
    return {
        name: matched[name].reshape(len(sherds), len(SCALES) - 1, *matched[name].shape[1:])
        for name in ("terms", "chance")
    }


def fit_score(matched: Arrays, true: Array) -> dict[str, float]:
    """Softmax regression, so that a score is the logarithm of odds; then chance, by a line."""
    terms, rows = matched["terms"], np.arange(len(true))

    def loss(weights: Array) -> float:
        scores = terms @ weights
        return float(
            -np.log(np.exp(scores[rows, true] - logsumexp(scores, axis=1)) + HOPELESS).mean()
        )

    weights = minimise(loss, np.array(_FIRST_TERMS))
    wrong = terms @ weights
    wrong[rows, true] = -np.inf
    # The spread of the best wrong score grows with the sherd, so large ones weigh less.
    chance = matched["chance"]
    slope, offset = np.polyfit(chance, wrong.max(axis=1), 1, w=1 / np.sqrt(chance + chance.mean()))
    found = ScoreWeights(float(matched["usual_share"]), slope, offset)
    return Terms(*weights)._asdict() | found._asdict()


def scores_and_chance(matched: Arrays) -> tuple[Array, Array]:
    """By the fitted weights."""
    weights = models.numbers("score", ScoreWeights)
    scores = np.maximum(matched["terms"] @ models.numbers("score", Terms), 0)
    return scores, weights.chance_slope * matched["chance"] + weights.chance_offset


def fit_stamps(matched: Arrays, true: Array, stamps: Array) -> dict[str, float]:
    """On the sherds whose design comes near the top, since nobody looks at the others' stamps."""
    scores, rows = scores_and_chance(matched)[0], np.arange(len(true))
    found = (scores > scores[rows, true, None]).sum(axis=1) < 3
    weights = fit_logistic(matched["stamp_terms"][rows, true][found], stamps[found] > 1)
    return StampWeights(*weights)._asdict()


def leads_by_scale(own: Arrays, others: Arrays) -> Array:
    """(sherds, `SCALES`, designs): each score's lead over its own chance."""
    (scores, chance), (more, more_chance) = scores_and_chance(own), scores_and_chance(others)
    own_lead = scores - chance[:, None]
    return np.insert(more - more_chance[..., None], SCALES.index(1), own_lead, axis=1)


def fit_resizing(leads: Array, true: Array, report: Report) -> dict[str, float]:
    """Make the true design win, for sherds whose scale is right and for some whose scale is not."""
    own, rows = SCALES.index(1), np.arange(len(leads))

    def loss(values: dict[str, float]) -> float:
        resizing, total = Resizing(**values), 0.0
        for given, share in ((own, 0.6), (own - 2, 0.2), (own + 2, 0.2)):
            tried = [
                resizing.lead(leads[:, index], scale / SCALES[given] if index != given else 1)
                for index, scale in enumerate(SCALES)
            ]
            scores = np.max(tried, axis=0)
            right = np.exp(scores[rows, true[rows]] - logsumexp(scores, axis=1))
            total -= share * np.log(right + HOPELESS).mean()
        return float(total)

    ranges = {"power": (0.5, -1, 3), "growth_cost": (0, -20, 20), "cost": (1, 0, 6)}
    return fit_within_bounds(loss, ranges, report)


def fit_logistic(terms: Array, labels: Array, stiffness: float = 0.003) -> Array:
    def loss(weights: Array) -> float:
        odds = terms @ weights
        return float(
            np.logaddexp(0, np.where(labels, -odds, odds)).sum() + stiffness * weights @ weights
        )

    return minimise(loss, np.zeros(terms.shape[1]))


def fit_within_bounds(
    loss: Callable[[dict[str, float]], float],
    ranges: Mapping[str, tuple[float, float, float]],
    report: Report,
    *,
    rounds: int = 150,
) -> dict[str, float]:
    """`ranges` has each number's start and bounds. A fit that ends on a bound is reported."""
    starts, lows, highs = np.array([*ranges.values()], float).T
    bounds = list(zip(lows, highs, strict=True))
    values = minimise(
        lambda own: loss(dict(zip(ranges, own, strict=True))), starts, bounds, rounds=rounds
    )
    for name, value, own in zip(ranges, values, bounds, strict=True):
        if np.isclose(value, own).any():
            report(f"{name} ended on its bound, {value:g}")
    return dict(zip(ranges, values.tolist(), strict=True))


def minimise(
    loss: Callable[[Array], float],
    start: Array,
    bounds: Sequence[tuple[float, float]] | None = None,
    *,
    rounds: int = 150,
) -> Array:
    options = {"maxiter": rounds, "eps": 1e-4}
    return np.asarray(minimize(loss, start, method="L-BFGS-B", bounds=bounds, options=options).x)


def unverified_scoring() -> AbstractContextManager[None]:
    """A model that scores designs by their network, before the verifier or a weight is fitted."""
    return _scoring(_UNVERIFIED_TERMS, 0, "designs")


def _scoring(terms: Terms, usual_share: float, *networks: str) -> AbstractContextManager[None]:
    numbers = terms._asdict() | ScoreWeights(usual_share, 0, 0)._asdict()
    score = {name: np.array(value) for name, value in numbers.items()}
    return models.using({job: models.arrays(job) for job in networks} | {"score": score})
