"""The cost has several minima in the inspection interval. A scan finds the others, and each is solved from."""

import numpy as np

from ...analysis.assessment import Assessment, assess
from ...analysis.interpolation import Interpolation
from ...formulations.life.timeline import INTERVAL
from ...formulations.model import Model
from ...solvers.mapping import Floats, Indices
from .rounds import Outcome, Rounds

_STEP = 1.12
_MOST_POINTS, _MOST_TRIES = 60, 4
_PROMISING = 0.25  # of the cost of failures, inspections and repairs: what changing the other variables may gain


def best_interval(rounds: Rounds, best: Outcome) -> Outcome:
    tried: list[Floats] = []
    while best.passed and len(tried) < _MOST_TRIES:
        here = best.assessment
        untried = [it for it in _other_minima(here) if not any(_near(rounds.model, it, other) for other in tried)]
        for design in untried[: _MOST_TRIES - len(tried)]:
            tried.append(design)
            if (other := rounds.run(assess(rounds.model, design, thorough=False))).rank < best.rank:
                best = other
        if _near(rounds.model, best.assessment.design, here.design):
            break
    return best


def without_inspection(rounds: Rounds, best: Outcome) -> Outcome:
    model = rounds.model.uninspected()
    other = Rounds(model, rounds.formulation, rounds.solver, rounds.solutions)
    return other.run(assess(model, best.assessment.design, best.assessment, thorough=False))


def scan(assessment: Assessment, index: int, most: float = np.inf) -> tuple[Floats, Floats, Floats]:
    """Designs that differ in one variable, with their estimated objectives and least margins.

    From the longest interval down, until the inspections alone cost the `most` that is of interest.
    """
    bounds = assessment.model.bounds
    lower, upper = (bounds.at(np.full(len(bounds.names), end))[index] for end in (0.0, 1.0))
    lower = lower if lower > 0 else upper / 200
    count = int(np.clip(np.log(upper / lower) / np.log(_STEP), 12, _MOST_POINTS))
    designs = np.tile(assessment.design, (count, 1))
    designs[:, index] = np.geomspace(lower, upper, count)
    objectives, margins, estimate = np.full(count, np.inf), np.zeros(count), Interpolation(assessment)
    intervals = [assessment.model.anchors(designs[end])[INTERVAL] for end in (0, -1)]
    for row in range(count)[:: -1 if intervals[0] < intervals[1] else 1]:
        costs, margins[row] = estimate.outcome(designs[row])
        objectives[row] = sum(costs.values())
        if costs.get("inspection", 0.0) > most:
            break
    return designs, objectives, margins


def _other_minima(assessment: Assessment) -> list[Floats]:
    model, found = assessment.model, []
    at_stake = assessment.ledger.later_costs
    for index in np.flatnonzero(model.timing & (model.bounds.upper > np.maximum(model.bounds.lower, 0))):
        designs, objectives, margins = scan(assessment, int(index), 2 * at_stake)
        objectives = np.where(np.isfinite(objectives), objectives, np.inf)
        here = int(np.argmin(abs(designs[:, index] - assessment.design[index])))
        for values in (objectives, np.where(margins > -0.05, objectives, np.inf)):
            minima = _minima(values, 1e-3 * at_stake)
            promising = minima[(abs(minima - here) > 1) & (values[minima] < objectives[here] + _PROMISING * at_stake)]
            found += [(values[at], designs[at]) for at in promising]
    return [design for _, design in sorted(found, key=lambda pair: pair[0])]


def _minima(values: Floats, noise: float) -> Indices:
    """The lowest point of each valley that is deeper than the noise."""
    minima, lowest, peak = [], 0, None
    for at, value in enumerate(values):
        if peak is not None and value < values[peak] - noise:
            lowest, peak = at, None
        elif peak is not None:
            peak = at if value > values[peak] else peak
        elif value < values[lowest]:
            lowest = at
        elif value > values[lowest] + noise:
            minima.append(lowest)
            peak = at
    return np.array(minima + [lowest] * (peak is None), dtype=np.intp)


def _near(model: Model, one: Floats, other: Floats) -> bool:
    return bool(np.allclose(one[model.timing], other[model.timing], rtol=0.05))
