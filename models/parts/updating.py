"""Bayes's rule for one variable. The result is a distribution again, so it takes part in any analysis or design."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import casadi as ca
import numpy as np

from ..distributions import Distribution
from ..distributions.base import OUTSIDE, Resolve, Truncated
from ..errors import InputError, located
from ..expressions import Expression, Number, Symbol
from ..external.calls import calls_in
from ..problem import Problem
from ..quantities import AGE, Constant, Derived, RandomVariable, names_behind
from ..tracing import Tracer
from .arguments import name_of, random_named
from .base import Part, Restated, hidden
from .evidence import Evidence, Measured, Observed, Specimens, pieces
from .quantiles import NODES, Floats, Quantiles, on_nodes

_REACH, _POINTS = 30.0, 20_001
_NEGLIGIBLE = 100.0  # a drop of the log density
_SURPRISE = 8.0


def update(problem: Problem, name: Symbol | str, *, evidence: Sequence[Evidence]) -> Symbol:
    """Replace the distribution of a random variable by that given the `evidence`, which holds no other variable."""
    with located(f"parts.{name_of(name)}"):
        key, variable = random_named(problem, name)
        given = pieces(evidence)
        if variable.process is not None:
            raise InputError("a process takes new values all the time, so evidence on one of them says nothing")
        largest = problem.quantities.get(f"{key}_max")
        if (
            isinstance(largest, RandomVariable)
            and getattr(largest.distribution, "parent", None) is variable.distribution
        ):
            raise InputError(f"{key}_max has taken its distribution already; update it before turkstra")
        if any(isinstance(it, Specimens) and it.variable == key for it in given):
            raise InputError(f"specimens of {key} inform a random parameter of it; update that, or use predictive")
        sharp = [it for it in given if isinstance(it, Observed) and "error" not in it.stated]
        smooth, distribution = [it for it in given if it not in sharp], variable.distribution
        bounds = [_bound(key, it) for it in sharp]

        def note(formula: Expression, age: Expression | None) -> Symbol:
            instead = {key: Number(1.0)} | ({} if age is None else {AGE: age})
            count = sum(it.startswith(f"{key}.evidence") for it in problem.quantities)
            return hidden(problem, f"{key}.evidence{count + 1}", _Informing(formula, instead, key))

        if smooth:
            held = [note(formula, it.age) for it in smooth for formula in it.formulas(problem.quantities)]
            distribution = Posterior(distribution, key, smooth, held)
        for it, (side, bound) in zip(sharp, bounds, strict=True):
            distribution = distribution.truncated(**{side: note(bound, it.age)})
        problem.quantities[key] = replace(variable, distribution=distribution)
        return Symbol(key)


def before_evidence(name: str, variable: RandomVariable) -> RandomVariable | None:
    """The variable as it was before every `update`, if there was any."""
    law = variable.distribution
    while isinstance(law, Posterior) or (
        isinstance(law, Truncated)
        and any(it.startswith(f"{name}.evidence") for bound in law.own.values() for it in bound.names())
    ):
        law = law.parent
    return None if law is variable.distribution else replace(variable, distribution=law)


class Posterior(Distribution):
    """The prior's transform, after a table from the posterior's standard normal value to the prior's.

    `held` are the formulas of the evidence without the variable itself, and so must be constant.
    """

    def __init__(
        self, prior: Distribution, name: str, evidence: Sequence[Evidence], held: Sequence[Expression]
    ) -> None:
        self.parent, self.name, self.evidence, self.held = prior, name, list(evidence), list(held)
        self._tables: dict[tuple[object, ...], Quantiles] = {}

    def __getstate__(self) -> dict[str, Any]:
        return {**vars(self), "_tables": {}}

    @property
    def approximate(self) -> bool:
        return self.parent.approximate

    def formulas(self) -> list[Expression]:
        return [*self.parent.formulas(), *self.held]

    def fixed_formulas(self) -> list[Expression]:
        return self.formulas()

    def from_standard(self, z: ca.SX, value: Resolve) -> ca.SX:
        return self.parent.from_standard(self._table(value).forward(z), value)

    def to_standard(self, x: ca.SX, value: Resolve) -> ca.SX:
        z = self.parent.to_standard(x, value)
        return ca.if_else(ca.fabs(z) == OUTSIDE, z, self._table(value).backward(z))

    def check(self, value: Resolve) -> None:
        self.parent.check(value)
        self._table(value)

    def _table(self, value: Resolve) -> Quantiles:
        assert isinstance(value, Tracer)
        constants = (it for it in value.quantities.values() if isinstance(it, Constant))
        runs = (call.external.differences(call.count) for call, _ in calls_in(value.quantities))  # new in each run
        key = (*constants, *runs)
        if key not in self._tables:
            fixed = Tracer(value.quantities, {})

            def seen(piece: Evidence, z: ca.SX) -> Tracer:
                when = {} if piece.age is None else {AGE: fixed(piece.age)}
                return fixed.given({self.name: self.parent.from_standard(z, fixed), **when})

            for piece in self.evidence:
                piece.check(seen(piece, ca.SX(0.0)))
                z = ca.SX.sym("z")
                self._check_bearing(piece, seen(piece, z), z)
            self._tables[key] = _tabulated(
                lambda z: sum((it.log_likelihood(seen(it, z)) for it in self.evidence), start=-(z**2) / 2),
                "".join(dict.fromkeys(it.if_undefined for it in self.evidence)),
            )
        return self._tables[key]

    def _check_bearing(self, piece: Evidence, seen: Tracer, z: ca.SX) -> None:
        if not ca.depends_on(piece.log_likelihood(seen), z):
            raise InputError(f"evidence: a piece of it does not depend on {self.name}, and so would change nothing")
        if isinstance(piece, Measured) and ca.depends_on(seen(piece.stated["error"]), z):
            raise InputError(f"evidence: the error of a measurement cannot hold {self.name}; measure its logarithm")


def _tabulated(log_density: Callable[[ca.SX], ca.SX], if_undefined: str) -> Quantiles:
    from scipy.special import ndtri_exp

    lower, upper = -_REACH, _REACH
    for _ in range(3):
        z = np.linspace(lower, upper, _POINTS)
        logs = on_nodes(log_density, z)
        if np.isnan(logs[abs(z) < 6]).any():
            raise InputError(f"the evidence is undefined for some values of the variable{if_undefined}")
        logs = np.nan_to_num(logs, nan=-1e300, neginf=-1e300)
        if abs(z[logs.argmax()]) > _SURPRISE:
            raise InputError(f"the evidence contradicts the distribution: it lies beyond u = ±{_SURPRISE:g}")
        inside = np.flatnonzero(logs > logs.max() - _NEGLIGIBLE)
        lower, upper = z[max(inside[0] - 1, 0)], z[min(inside[-1] + 1, _POINTS - 1)]
    masses = _log_masses(logs - logs.max())
    below, above = np.logaddexp.accumulate(masses)[:-1], np.logaddexp.accumulate(masses[::-1])[-2::-1]
    standard = np.where(below < above, 1, -1) * ndtri_exp(np.minimum(below, above) - np.logaddexp(below, above))
    nodes = NODES[(standard[0] < NODES) & (standard[-1] > NODES)]
    if len(nodes) > len(NODES) // 3:
        table, central = Quantiles(nodes, np.interp(nodes, standard, z[1:-1])), abs(standard) < 7
        errors = (table(standard) - z[1:-1])[central] / table.derivative(standard, 1)[central]
        if nodes[0] < -7 and nodes[-1] > 7 and abs(errors).max() < 2e-3:
            return table
    raise InputError("the updated distribution has a sharp edge or several peaks; give this evidence to reliability")


def _log_masses(logs: Floats) -> Floats:
    """Between neighbouring nodes, for a density that is exponential there."""
    drop = np.maximum(abs(np.diff(logs)), 1e-12)
    return np.asarray(np.maximum(logs[1:], logs[:-1]) + np.log(-np.expm1(-drop) / drop))


def _bound(name: str, observed: Observed) -> tuple[str, Expression]:
    condition = observed.condition
    small, large = (condition.left, condition.right)[:: 1 if "<" in condition.relation else -1]
    for side, variable, bound in (("lower", large, small), ("upper", small, large)):
        if isinstance(variable, Symbol) and variable.name == name and name not in bound.names():
            return side, bound
    raise InputError(f"a condition without an error must have {name} alone on one side, as in {name} > 1200")


@dataclass(frozen=True, eq=False)
class _Informing(Restated):
    variable: str

    def faults(self, problem: Problem) -> Iterator[str]:
        if any(self.variable in pair for pair in problem.correlations):
            yield f"{self.variable} is correlated, so its evidence bears on others too; give that to reliability"
        if AGE in self.uses("", problem.quantities):
            yield "the evidence holds the age, so say at which age it was seen"
        own = random_named(problem, self.variable)[1].distribution.formulas()
        behind = [name for it in own for name in names_behind(it, problem.quantities, Derived, Part)]
        if others := [name for name in behind if isinstance(problem.quantities.get(name), RandomVariable)]:
            yield f"the evidence bears on {others[0]} too; give it to reliability instead"
