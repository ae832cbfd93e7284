"""How large the arguments of external functions are, and how much they vary."""

from collections.abc import Sequence

import casadi as ca
import numpy as np

from ..bounds import Bounds
from ..expressions import Operation
from ..problem import Problem
from ..processes import LAG
from ..quantities import AGE, RandomVariable, SituationColumn
from ..tracing import Tracer
from .batches import CALLBACK
from .calls import Foreign
from .differences import Sizes
from .runs import Floats

_DRAWS = 64


def size_arguments(
    problem: Problem, calls: Sequence[tuple[Foreign, Operation]], bounds: Bounds, constants_vary: bool
) -> None:
    """From a small sample that calls no function."""
    rng = np.random.default_rng(0)
    designs = bounds.start + bounds.scale(bounds.start) * rng.uniform(-0.5, 0.5, (_DRAWS, len(bounds.names)))
    draws = dict(zip(bounds.names, np.clip(designs, bounds.lower, bounds.upper).T, strict=True))
    draws[AGE] = rng.uniform(1, 100, _DRAWS)
    if LAG not in problem.quantities:
        draws[LAG] = rng.uniform(-1, 1, _DRAWS)
    random, varying = problem.named(RandomVariable), list(draws)
    draws |= {name: rng.uniform(-3, 3, _DRAWS) for name in random}
    draws |= {name: rng.choice(problem.situations.columns[name], _DRAWS) for name in problem.named(SituationColumn)}
    symbols = {name: ca.SX.sym(name) for name in draws}
    known = {name: it for name, it in symbols.items() if name not in random}
    value = Tracer(problem.quantities, known, {name: symbols[name] for name in random})
    everything, variables = ca.vertcat(*symbols.values()), ca.vertcat(*(symbols[it] for it in varying + random))
    for call, node in calls:
        columns = []
        for operand in map(value, node.operands):
            function = ca.Function("operand", [everything], [operand])
            nested = any(it.name() == CALLBACK for it in function.find_functions(-1))
            sample = np.empty(0) if nested else function(np.array(list(draws.values()))).full().ravel()
            varies = constants_vary or ca.depends_on(operand, variables)
            sample = sample[np.isfinite(sample)]
            columns.append([*_size_range(sample), varies, len(sample) and sample.min() >= 0])
        call.sizes = Sizes(*np.array(columns, dtype=float).T)


def _size_range(sample: Floats) -> tuple[float, float]:
    """An argument that passes through zero is no smaller there, and one with a large fixed part is no larger for it."""
    if not len(sample) or not (spread := float(np.subtract(*np.percentile(sample, [75, 25]))) / 3):
        return 0.0, np.inf
    if sample.min() < 0 < sample.max():
        return spread, 100 * spread
    return min(1e-2 * float(abs(sample).min()) or 1e-3 * spread, 100 * spread), 100 * spread
