"""The external functions of one problem, during one run."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import is_dataclass

import casadi as ca
import numpy as np

from ..bounds import Bounds
from ..distributions import Distribution
from ..expressions import Expression, Operation
from ..problem import Problem
from ..processes import LAG, Process
from ..quantities import AGE, RandomVariable, SituationColumn
from ..tracing import Tracer
from .differences import Sizes
from .function import Call
from .nodes import CALLBACK
from .runs import Floats, Runs

_DRAWS = 64


def calls_in(stated: object) -> list[Operation]:
    """Every call of an external function in a problem, or in any part of one."""
    nodes = dict.fromkeys(node for it in formulas_in(stated) if isinstance(it, Operation) for node in it.nodes())
    return [node for node in nodes if isinstance(node, Operation) and isinstance(node.operator, Call)]


def formulas_in(stated: object) -> Iterator[Expression]:
    if isinstance(stated, Expression):
        yield stated
    elif isinstance(stated, Distribution):
        yield from (*stated.formulas(), *stated.fixed_formulas())
    elif isinstance(stated, Process):
        yield from stated.formulas().values()
    elif isinstance(stated, Mapping):
        yield from (formula for part in stated.values() if part is not None for formula in formulas_in(part))
    elif isinstance(stated, Problem) or is_dataclass(stated):
        names = getattr(stated, "__dataclass_fields__", None) or vars(stated)
        parts = (getattr(stated, name) for name in names)
        yield from (formula for part in parts if part is not None for formula in formulas_in(part))


class Externals:
    """Begins a run: what the functions returned before is forgotten, since their code or data may have changed."""

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        calls = ((node.operator, node) for node in calls_in(problem))
        self._calls = [(call, node) for call, node in calls if isinstance(call, Call) and not call.external.is_formula]
        self._functions = list(dict.fromkeys(call.external for call, _ in self._calls))
        for function in self._functions:
            function.known.clear()

    @property
    def names(self) -> list[str]:
        return [function.name for function in self._functions]

    @property
    def counts(self) -> dict[str, int]:
        """By name, at how many points each function and each gradient has been evaluated."""
        counts: dict[str, int] = {}
        for runs in self._runs():
            counts[runs.name] = counts.get(runs.name, 0) + runs.calls
        return counts

    @property
    def failures(self) -> list[str]:
        return [
            f"{runs.name} failed at {runs.failures} of {runs.calls} points; the last time, {runs.last_failure}"
            for runs in self._runs()
            if runs.failures
        ]

    @property
    def advice(self) -> str:
        """To end the message of a run that has no answer."""
        if not self._functions:
            return ""
        return "".join(f" {failure}." for failure in self.failures) + (
            f" If {' or '.join(self.names)} is rounded or noisy, raise its step; if it has a kink, as the largest of "
            "several stresses has, return them as separate outputs."
        )

    @property
    def step(self) -> float:
        return max(function.step for function in self._functions)

    @contextmanager
    def wider_steps(self) -> Iterator[None]:
        usual = [(function.known, dict(function.known)) for function in self._functions]
        for known, before in usual:
            known.update({count: differences.widened() for count, differences in before.items()})
        try:
            yield
        finally:
            for known, before in usual:
                known.update(before)

    def size_steps(self, bounds: Bounds, constants_vary: bool = False) -> None:
        """Learn how large each argument is and how much it varies, from a small sample that calls no function."""
        if not self._calls:
            return
        problem, rng = self._problem, np.random.default_rng(0)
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
        for call, node in self._calls:
            columns = []
            for operand in map(value, node.operands):
                function = ca.Function("operand", [everything], [operand])
                nested = any(it.name() == CALLBACK for it in function.find_functions(-1))
                sample = np.empty(0) if nested else function(np.array(list(draws.values()))).full().ravel()
                varies = constants_vary or ca.depends_on(operand, variables)
                columns.append([*_size_range(sample[np.isfinite(sample)]), varies])
            call.sizes = Sizes(*np.array(columns, dtype=float).T)

    def _runs(self) -> Iterator[Runs]:
        for function in self._functions:
            for differences in function.known.values():
                yield from filter(None, (differences.values, differences.gradients))


def _size_range(sample: Floats) -> tuple[float, float]:
    """An argument that passes through zero is no smaller there, and one with a large fixed part is no larger for it."""
    if not len(sample) or not (spread := float(np.subtract(*np.percentile(sample, [75, 25]))) / 3):
        return 0.0, np.inf
    if sample.min() < 0 < sample.max():
        return spread, 100 * spread
    return min(1e-2 * float(abs(sample).min()) or 1e-3 * spread, 100 * spread), 100 * spread
