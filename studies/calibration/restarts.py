"""Further starts for a design equation with a governing combination.

Each pattern of which combination governs in which situation may have a local optimum of its own, and no check of one
design can tell that another pattern is better.
"""

from collections.abc import Iterator

import numpy as np

from ...analysis.assessment import Assessment, assess
from ...solvers.mapping import Floats
from ..solving.rounds import Outcome, Rounds
from ..solving.screening import start_from

_FEWEST, _MOST = 4, 16
_POINTS = 40_000  # β-points over all starts, as far as those two allow
_NEAR = 0.25  # of each factor's range
_FEASIBLE = 1e-4
_OTHER = 1e-5  # the relative difference between the objectives of two optima


def restarted(rounds: Rounds, outcome: Outcome) -> tuple[Outcome, list[str]]:
    """The best checked optimum, and a warning if there are several. Only a start that gains is checked in full."""
    model, first = rounds.model, outcome.assessment.objective
    count = int(np.clip(_POINTS // (len(model.situations) * len(model.modes)), _FEWEST, _MOST))
    others, bounds = False, model.bounds
    for index, fractions in enumerate(_fractions(count, len(bounds.names))):
        best = outcome.assessment
        # Patterns that differ in a few situations lie close together, so every other start is near the best.
        reach = _NEAR * np.minimum(4 * bounds.scale(best.design), bounds.upper - bounds.lower)
        near = best.design + reach * (2 * fractions - 1)
        trial = _descent(rounds, np.clip(near, bounds.lower, bounds.upper) if index % 2 else bounds.at(fractions), best)
        if trial is None or not trial.violation <= _FEASIBLE:
            continue
        others |= abs(trial.objective - first) > _OTHER * max(abs(first), 1e-3)
        if trial.objective < best.objective - _OTHER * max(abs(best.objective), 1e-3):
            outcome = min(outcome, rounds.run(trial), key=lambda it: it.rank)
    warning = (
        f"a min, max or abs of the factors gives the calibration several local optima; this is the best from "
        f"{count + 1} starts"
    )
    return outcome, [warning] * others


def _fractions(count: int, size: int) -> Iterator[Floats]:
    """A Latin hypercube."""
    random = np.random.default_rng(0)
    return iter((np.argsort(random.random((count, size)), axis=0) + 0.5) / count)


def _descent(rounds: Rounds, design: Floats, near: Assessment) -> Assessment | None:
    model = rounds.model
    base = assess(model, design, near, thorough=False)
    if not np.isfinite(base.objective + base.violation):
        return None
    attempt = rounds.formulation.solve(model, start_from(base, rounds.watched, rounds.watched), rounds.solver)
    rounds.solutions.extend(attempt.solutions)
    if not np.isfinite(attempt.design).all():
        return None
    design = np.clip(attempt.design, model.bounds.lower, model.bounds.upper)
    trial = assess(model, design, base, attempt.points, thorough=False)
    # A run that stalls on a kink is no other optimum, but is worth going on from if it has gained.
    return trial if attempt.solutions[-1].status == "converged" or trial.objective < near.objective else None
