"""The values of a problem, tested at its starting design with every random variable at its median."""

import math
from collections.abc import Callable, Iterator, Mapping
from functools import partial

import casadi as ca
import numpy as np

from .dependencies import Dependencies
from .errors import InputError, Mistakes, located, suggestion
from .expressions import Expression
from .modes import Mode
from .problem import Correlation, Problem
from .processes import GaussianProcess, RectangularWave
from .quantities import RandomVariable
from .standard_space import autocorrelation_series, nataf_correlation
from .tracing import Tracer

_Range = tuple[Callable[[float], bool], str]
_FINITE: _Range = (lambda value: True, "finite")
_POSITIVE: _Range = (lambda value: value > 0, "positive")
_NOT_NEGATIVE: _Range = (lambda value: value >= 0, "zero or more")
_PROBABILITY: _Range = (lambda value: 0 < value < 1, "between 0 and 1")
_CORRELATION: _Range = (lambda value: abs(value) < 1, "between -1 and 1 (for ±1, derive one variable from the other)")

_RANGES = {
    "min_beta": _FINITE,
    "max_pf": _PROBABILITY,
    "max_rate": _POSITIVE,
    "period": _POSITIVE,
    "occurrence_rate": _POSITIVE,
    "failure_cost": _NOT_NEGATIVE,
    "repair_cost": _NOT_NEGATIVE,
    "construction": _FINITE,
    "failure": _NOT_NEGATIVE,
    "benefit": _FINITE,
    "discount_rate": _POSITIVE,
    "rate": _NOT_NEGATIVE,
    "cost": _FINITE,
}


def validate(problem: Problem, dependencies: Dependencies, start: Mapping[str, float]) -> None:
    """Raise InputError with all the mistakes found."""
    known = {name: ca.SX(value) for name, value in start.items()}
    validation = _Validation(problem, dependencies, known)
    mistakes = Mistakes()
    for test in validation.tests():
        with mistakes.gather():
            test()
    mistakes.raise_any()
    validation.correlation_matrix()


class _Validation:
    def __init__(self, problem: Problem, dependencies: Dependencies, known: Mapping[str, ca.SX]) -> None:
        self.problem, self.dependencies, self.known = problem, dependencies, known
        self.random = {name: it for name, it in problem.quantities.items() if isinstance(it, RandomVariable)}
        self.value = Tracer(problem.quantities, known, dict.fromkeys(self.random, ca.SX(0.0)))

    def tests(self) -> Iterator[Callable[[], None]]:
        problem = self.problem
        yield from (partial(self.variable, name, variable) for name, variable in self.random.items())
        yield from (partial(self.correlation, pair) for pair in problem.correlations.values())
        yield from (partial(self.mode, name, mode) for name, mode in problem.modes.items())
        for name, constraint in problem.constraints.items():
            yield partial(self.within, f"constraints.{name}", constraint.margin, _FINITE)
        parts = {"cost": problem.cost, "obsolescence": problem.obsolescent, "system": problem.system_limits}
        for place, part in (parts | {f"modes.{name}": mode for name, mode in problem.modes.items()}).items():
            for key, formula in vars(part).items() if part is not None else ():
                if key in _RANGES and formula is not None:
                    yield partial(self.within, f"{place}.{key}", formula, _RANGES[key])
        yield self.whole

    def within(self, key: str, formula: Expression, allowed: _Range) -> None:
        value, (holds, words) = self.value.number(formula), allowed
        where = " at the starting design" if self.dependencies.of(formula) else ""
        if not math.isfinite(value):
            raise InputError(f"{key}: is undefined or overflows{where}")
        if not holds(value):
            raise InputError(f"{key}: must be {words}, got {value:g}{where}")

    def variable(self, name: str, variable: RandomVariable) -> None:
        with located(f"random.{name}"):
            variable.distribution.check(self.value)
        if (process := variable.process) is None:
            return
        ((part, formula),) = process.formulas().items()
        key = f"random.{name}.process.{part}"
        if not isinstance(process, GaussianProcess) or part != "autocorrelation":
            self.within(key, formula, _POSITIVE)
            return
        rho, slope, bend = map(float, autocorrelation_series(self.problem, process, self.known))
        if not math.isfinite(rho + slope + bend):
            raise InputError(f"{key}: it or its derivatives are undefined at tau = 0; give central_frequency instead")
        if abs(rho - 1) > 1e-9:
            raise InputError(f"{key}: must be 1 at tau = 0, got {rho:g}")
        if bend >= 0 or abs(slope) > 1e-7 * math.sqrt(-bend):
            raise InputError(
                f"{key}: must have a flat maximum at tau = 0, as exp(-tau**2) has; otherwise the process is not "
                "differentiable and has no finite crossing rate"
            )

    def correlation(self, pair: Correlation) -> None:
        with located(pair.key):
            for name in (pair.first, pair.second):
                if name not in self.random:
                    raise InputError(f"{name!r} is no random variable{suggestion(name, self.random)}")
                if parents := self.dependencies.random(*self.random[name].formulas()):
                    raise InputError(f"{name} is conditional on {parents[0]}, so it cannot take a correlation as well")
            kinds = {type(self.random[name].process) for name in (pair.first, pair.second)}
            if len(kinds) > 1 or RectangularWave in kinds:
                raise InputError("a process can be correlated only if it is Gaussian, and only with another such")
        self.within(pair.key, pair.rho, _CORRELATION)

    def mode(self, name: str, mode: Mode) -> None:
        if not self.dependencies.random(mode.g):
            raise InputError(f"modes.{name}.g: holds no random variable; state it under constraints")
        if mode.max_rate is not None and not self.has_rate(mode):
            raise InputError(
                f"modes.{name}.max_rate: the mode has no failure rate; give it an occurrence_rate or a process, "
                "or limit max_pf instead"
            )

    def has_rate(self, mode: Mode) -> bool:
        processes = (self.random[name].process for name in self.dependencies.random(mode.g))
        return mode.occurrence_rate is not None or any(processes)

    def whole(self) -> None:
        problem, cost = self.problem, self.problem.cost
        if not problem.modes:
            raise InputError("modes: the problem has no failure mode")
        rated = {name: mode for name, mode in problem.modes.items() if self.has_rate(mode)}
        summed = problem.system_limits is not None and problem.system_limits.max_rate is not None
        if summed and not any(mode.collapses for mode in rated.values()):
            raise InputError("system.max_rate: no mode that needs rebuilding has a failure rate")
        if cost is not None and cost.failure is not None and cost.discount_rate is None:
            later = [f"failures of {name}" for name in rated] + ["the benefit"] * (cost.benefit is not None)
            if later := later + ["obsolescence"] * (problem.obsolescent is not None):
                raise InputError(f"cost.discount_rate: missing, and needed to discount {later[0]}")

    def correlation_matrix(self) -> None:
        pairs = self.problem.correlations.values()
        names = list(dict.fromkeys(name for pair in pairs for name in (pair.first, pair.second)))
        matrix, mistakes = np.eye(len(names)), Mistakes()
        for pair in pairs:
            i, j = names.index(pair.first), names.index(pair.second)
            with mistakes.gather():
                matrix[i, j] = matrix[j, i] = float(nataf_correlation(self.problem, pair, self.value))
        mistakes.raise_any()
        if not names or np.linalg.eigvalsh(matrix)[0] > 1e-12:
            return
        # The variables that take part in the combination with no positive variance.
        involved = abs(np.linalg.eigh(matrix)[1][:, 0]) > 1e-8
        raise InputError(
            f"correlation: {', '.join(np.array(names)[involved])} cannot have these correlations together (in normal "
            "space the matrix is not positive definite); a pair that is not stated counts as uncorrelated"
        )
