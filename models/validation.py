"""The values of a problem, tested at its starting design with every random variable at its median."""

import math
from collections.abc import Callable, Iterator, Mapping
from contextlib import nullcontext
from functools import partial

import casadi as ca
import numpy as np

from .dependencies import Dependencies
from .distributions import Distribution
from .errors import InputError, Mistakes, located, suggestion
from .expressions import Expression
from .problem import Problem
from .processes import GaussianProcess, RectangularWave
from .quantities import AGE, Quantity, RandomVariable, SituationColumn
from .standard_space import autocorrelation_series, nataf_correlation
from .tracing import Tracer
from .variables import Correlation

_Range = tuple[Callable[[float], bool], str]
_FINITE: _Range = (lambda value: True, "finite")
_POSITIVE: _Range = (lambda value: value > 0, "positive")
_NOT_NEGATIVE: _Range = (lambda value: value >= 0, "zero or more")
_PROBABILITY: _Range = (lambda value: 0 < value < 1, "between 0 and 1")
_SHARE: _Range = (lambda value: 0 <= value <= 1, "from 0 to 1")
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
    "per_year": _FINITE,
    "per_failure": _FINITE,
    "discount_rate": _POSITIVE,
    "rate": _NOT_NEGATIVE,
    "cost": _FINITE,
    "failure_rate": _POSITIVE,
    "interval": _POSITIVE,
    "delay": _NOT_NEGATIVE,
    "target_beta": _FINITE,
    "target_rate": _POSITIVE,
    "weight": _NOT_NEGATIVE,
    "max_shortfall": _FINITE,
    "k": _POSITIVE,
    "step": _POSITIVE,
}


def validate(problem: Problem, dependencies: Dependencies, start: Mapping[str, float], mistakes: Mistakes) -> None:
    """Add the mistakes at the first situation or, if there are none, at a column's least or largest value."""
    columns = {name: problem.situations.columns[name] for name in problem.named(SituationColumn)}
    extremes = {int(find(column)) for column in columns.values() for find in (np.argmin, np.argmax)}
    for row in sorted({0} | extremes):
        numbers = {**start, AGE: 1.0, **{name: column[row] for name, column in columns.items()}}
        validation = _Validation(problem, dependencies, {name: ca.SX(it) for name, it in numbers.items()})
        for test in (*validation.tests(), validation.correlation_matrix):
            with mistakes.gather_despite_gaps(), located(problem.situations.describe(row)) if row else nullcontext():
                test()
        if mistakes.found:
            return


class _Validation:
    def __init__(self, problem: Problem, dependencies: Dependencies, known: Mapping[str, ca.SX]) -> None:
        self.problem, self.dependencies, self.known = problem, dependencies, known
        self.random = {name: it for name, it in problem.quantities.items() if isinstance(it, RandomVariable)}
        self.sound, self.sound_pairs = set[str](), list[Correlation]()
        self.value = Tracer(problem.quantities, known, dict.fromkeys(self.random, ca.SX(0.0)))

    def tests(self) -> Iterator[Callable[[], None]]:
        problem = self.problem
        yield from (partial(self.quantity, *item) for item in problem.quantities.items())
        yield from (partial(self.correlation, pair) for pair in problem.correlations.values())
        for name, constraint in problem.constraints.items():
            yield partial(self.within, f"constraints.{name}", constraint.margin, _FINITE)
        for place, part in problem.tables().items():
            for key, stated in vars(part).items():
                if isinstance(stated, Distribution) and key != "life":
                    yield partial(self.duration, f"{place}.{key}", stated)
                elif key == "repair_probability" and stated is not None and not self.dependencies.of(stated):
                    yield partial(self.within, f"{place}.{key}", stated, _SHARE)
                elif key in _RANGES and stated is not None:
                    yield partial(self.within, f"{place}.{key}", stated, _RANGES[key])

    def duration(self, key: str, time: Distribution) -> None:
        with located(key):
            time.check(self.value)
            if float(time.to_standard(ca.SX(-1e-30), self.value)) > -3:
                raise InputError("a time cannot be negative; truncate its distribution at 0")

    def within(self, key: str, formula: Expression, allowed: _Range) -> None:
        value, (holds, words) = self.value.number(formula), allowed
        where = " at the starting design" if self.dependencies.of(formula) else ""
        if not math.isfinite(value):
            raise InputError(f"{key}: is undefined or overflows{where}")
        if not holds(value):
            raise InputError(f"{key}: must be {words}, got {value:g}{where}")

    def quantity(self, name: str, quantity: Quantity) -> None:
        with located(f"{quantity.table}.{name}"):
            quantity.check(name, self.value)
        self.sound.add(name)
        if not isinstance(quantity, RandomVariable) or (process := quantity.process) is None:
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
                if name in self.dependencies.excused:
                    return
                if name not in self.random:
                    raise InputError(f"{name!r} is no random variable{suggestion(name, self.random)}")
                if parents := self.dependencies.random(*self.random[name].formulas()):
                    raise InputError(f"{name} is conditional on {parents[0]}, so it cannot take a correlation as well")
            kinds = {type(self.random[name].process) for name in (pair.first, pair.second)}
            if len(kinds) > 1 or RectangularWave in kinds:
                raise InputError("a process can be correlated only if it is Gaussian, and only with another such")
        self.within(pair.key, pair.rho, _CORRELATION)
        if {pair.first, pair.second} <= self.sound:
            self.sound_pairs.append(pair)

    def correlation_matrix(self) -> None:
        pairs = self.sound_pairs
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
