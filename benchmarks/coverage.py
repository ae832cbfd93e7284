"""How often the sampling methods' 95 % intervals cover the true probability.

    python benchmarks/coverage.py [SEEDS] [METHOD ...]

With n seeds, an honest interval's coverage lies within 43/√n points of 95 % nineteen times in twenty.
"""

import sys
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from scipy.special import ndtr

from betapoint.analysis.options import Sampler
from betapoint.analysis.sampling.methods import sample

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
from sampling_events import HARD, TRAPS, Event, plane

BRANCHES = np.array([[3, 3], [-3, -3], [3.5, -3.5], [-3.5, 3.5]]) / np.sqrt(2)
EVENTS = (HARD | TRAPS) | {
    "branch-points": HARD["four-branch"]._replace(points=BRANCHES),
    "kink-point": HARD["rp25"]._replace(points=[2.162, 2.584]),
    "plane-4": Event(plane, 4, ndtr(-6), (3, 3, 3, 3)),
    "near-one": Event(lambda u: -3 - u[:, 0], 2, ndtr(3), (-3, 0)),
}


def trials() -> Iterator[tuple[str, str, dict[str, Any]]]:
    for name in HARD | TRAPS:
        yield "auto", name, {}
    for name in ("four-branch", "rp25", "rp54"):
        yield "auto", name, {"budget": 5000}
    for method in ("monte-carlo", "quasi-monte-carlo"):
        yield method, "rp53", {}
        yield method, "four-branch", {"budget": 100_000}
        yield method, "four-branch", {"budget": 1000}
        yield method, "near-one", {"budget": 50_000}
    for name in ("branch-points", "kink-point", "plane-4", "near-one"):
        yield "importance", name, {}
    yield "importance", "plane-4", {"budget": 500}
    for name in ("four-branch", "rp28", "plane-4"):
        yield "subset", name, {"cov": 0.05}
    yield "subset", "rp25", {"budget": 10_000}


def main(seeds: int, methods: list[str]) -> None:
    print(f"{'method':18}{'event':15}{'options':19}covered reached  mean/true  worst  evaluations  CPU s")
    for method, name, options in trials():
        if methods and method not in methods:
            continue
        event, start = EVENTS[name], time.process_time()
        samplers = (Sampler(method=method, seed=seed, **options) for seed in range(seeds))
        runs = [sample(event.g, event.size, event.points, sampler) for sampler in samplers]
        ratios = np.array([run.pf / event.pf for run in runs])
        print(
            f"{method:18}{name:15}{' '.join(f'{key}={value}' for key, value in options.items()):19}"
            f"{np.mean([run.interval[0] <= event.pf <= run.interval[1] for run in runs]):7.1%}"
            f"{np.mean([run.converged for run in runs]):8.0%}{ratios.mean():11.4f}{abs(ratios - 1).max():7.1%}"
            f"{np.mean([run.evaluations for run in runs]):13,.0f}{(time.process_time() - start) / seeds:7.2f}",
            flush=True,
        )


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 200, sys.argv[2:])
