"""The best times for a given sequence of repairs: a scan, and then a local search without derivatives."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ...solvers.mapping import Floats

_SCANNED = 6  # for each time
_SLACK = 2e-5  # in β; the search ends on either side of its constraint


@dataclass(frozen=True)
class Trial:
    """`shares` of the service life, ascending. The plan is safe enough where the `margin` is >= 0."""

    shares: Floats
    cost: float
    margin: float

    @property
    def rank(self) -> tuple[float, float]:
        return max(0.0, -self.margin), self.cost


def best_times(judge: Callable[[Floats], tuple[float, float]], count: int, near: Floats | None = None) -> Trial:
    """`judge` gives the cost and the margin. With a start that is `near` the answer there is no scan."""
    from scipy.optimize import minimize

    trials: dict[bytes, Trial] = {}

    def tried(x: Floats) -> Trial:
        shares = np.sort(np.clip(x, 0, 1))
        if shares.tobytes() not in trials:
            trials[shares.tobytes()] = Trial(shares, *judge(shares))
        return trials[shares.tobytes()]

    def best() -> Trial:
        return min(trials.values(), key=lambda trial: trial.rank)

    tried(np.arange(1, count + 1) / (count + 1) if near is None else near)
    if not count:
        return best()
    if near is None:
        strata = np.tile((np.arange(_SCANNED * count) + 0.5) / (_SCANNED * count), (count, 1))
        for point in np.random.default_rng(0).permuted(strata, axis=1).T:
            tried(point)
    size = abs(best().cost) or 1.0
    minimize(  # type: ignore[call-overload]
        lambda x: tried(x).cost / size,
        best().shares,
        method="COBYLA",
        bounds=[(0, 1)] * count,
        constraints={"type": "ineq", "fun": lambda x: min(tried(x).margin, 10.0) - _SLACK},
        options={
            "rhobeg": 0.05 if near is None else 1e-3,
            "tol": 3e-4 if near is None else 2e-5,
            "maxiter": 50 * count,
        },
    )
    return best()
