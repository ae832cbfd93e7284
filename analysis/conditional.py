"""A failure probability given evidence on any variables: P(failure and evidence)/P(evidence), each by sampling."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace

import casadi as ca
import numpy as np

from ..formulations.life.timeline import BIRTH
from ..formulations.memo import Memo
from ..formulations.model import Model
from ..models.dependencies import Dependencies
from ..models.errors import InputError, located
from ..models.parts.base import Restated, hidden
from ..models.parts.evidence import Evidence
from ..models.quantities import AGE, Derived
from ..models.standard_space import StandardSpace
from ..models.tracing import Tracer
from ..solvers.mapping import Floats, Mapped
from .ageing import UnresolvedError
from .options import Sampler
from .sampling.estimate import Estimate
from .sampling.methods import sample

_ROUGH_COV, _ROUGH_BUDGET = 0.2, 60_000
CHECK = Sampler(cov=0.04, budget=400_000)
"""For a check on a first-order probability."""
_AGES = 4  # at which g is tested in each span, since damage that has come and gone has still been a failure


class Conditional(Memo):
    """Of a model with one mode that has no rate. The evidence may be none."""

    def __init__(self, model: Model, evidence: Sequence[Evidence], cov: float, seed: int) -> None:
        super().__init__()
        self._sampler = Sampler(cov=cov, seed=seed)
        problem, (mode,) = model.problem.with_values({}), model.problem.modes.values()
        held = []
        for i, piece in enumerate(evidence):
            for k, formula in enumerate(piece.formulas(problem.quantities)):
                seen = Derived(formula) if piece.age is None else Restated(formula, {AGE: piece.age})
                held.append(hidden(problem, f"evidence[{i + 1}].{k + 1}", seen))
        dependencies = Dependencies(problem)
        if dependencies.mistakes:
            raise InputError(*dependencies.mistakes)
        if AGE in dependencies.of(*held):
            raise InputError("evidence: it holds the age, so say at which age it was seen")
        if dependencies.random(*(it for piece in evidence for it in (piece.age, piece.stated.get("error")))):
            raise InputError("evidence: its age and its error cannot be random")
        design = {name: ca.SX(it) for name, it in zip(model.bounds.names, model.bounds.start, strict=True)}
        space, age = StandardSpace(problem, dependencies.random(mode.g, *held), design), ca.SX.sym(AGE)
        for name in (name for pair in space.correlations for name in (pair.first, pair.second)):
            if AGE in dependencies.of(*problem.quantities[name].formulas()):
                raise InputError(f"evidence: {name} is correlated and changes with age, which is not covered")
        value, errors = space.tracer(), ca.SX.sym("z", len(evidence))
        medians, margins = Tracer(problem.quantities, design, dict.fromkeys(space.names, ca.SX(0.0))), []
        for i, piece in enumerate(evidence):
            when = {} if piece.age is None else {AGE: ca.fmax(value(piece.age), BIRTH)}
            with located(f"evidence[{i + 1}]"):
                margins.append(piece.margin(value.given(when), errors[i]))
                piece.check(medians.given(when))
        self.latest = max((medians.number(it.age) for it in evidence if it.age is not None), default=0.0)
        u = ca.vertcat(space.u, errors)
        self.size = u.numel()
        self._evidence = [Mapped([u], [ca.densify(ca.vertcat(*margins))])] if evidence else []
        self._hints = "".join(dict.fromkeys(piece.if_undefined for piece in evidence))
        self._g = Mapped([u, age], [ca.densify(value.given({AGE: age})(mode.g))])
        self._ages = np.linspace(0, 1, _AGES + 1) if model.modes[next(iter(model.modes))].behaviour.ageing else [1.0]

    def failure(self, until: float, since: float | None) -> tuple[float, float]:
        """The probability by an age, given any survival to the age `since`, and its coefficient of variation."""
        given = self._sampled(since, None)
        if not given.converged:
            known = "the evidence" if self._evidence else "its survival"
            raise UnresolvedError(f"{known} is impossible under the model, or too unlikely to sample")
        both = self._sampled(since, until)
        if not both.converged:
            upper = both.interval[1] / given.pf
            raise UnresolvedError(f"sampling did not converge at age {until:g}; it puts Pf below about {upper:.1e}")
        if both.undefined_pf > 0.01 * both.pf or given.undefined_pf > 0.01 * both.pf:
            raise UnresolvedError(f"g or the evidence is undefined for a notable share of the samples{self._hints}")
        return min(1.0, both.pf / given.pf), math.hypot(both.cov, given.cov)

    def roughly(self, until: float, since: float | None, threshold: float) -> float:
        """As `failure`, but with little effort where that is enough to tell on which side of a `threshold` it lies."""
        given = self._sampled(since, None)
        for rough in (True, False) if given.converged else ():
            both = self._sampled(since, until, rough=rough)
            lower, upper = np.array(both.interval) / given.pf
            if not both.undefined_pf and (upper < threshold / 2 or lower > 2 * threshold):
                return min(1.0, both.pf / given.pf)
        return self.failure(until, since)[0]

    def at_least(self, until: float, since: float | None) -> float:
        """A lower bound of `failure`, with little effort."""
        check = replace(CHECK, seed=self._sampler.seed)
        return lower_bound(self._estimate(since, until, check), self._estimate(since, None, check))

    def least(self, u: Floats, first: float, last: float | Floats) -> Floats:
        """Of g between two ages."""
        ages = (np.maximum(np.full(len(u), BIRTH), first + share * (last - first)) for share in self._ages)
        return np.asarray(np.min([self._g(u, age[:, None])[0][:, 0] for age in ages], axis=0))

    def _sampled(self, survived: float | None, until: float | None, *, rough: bool = False) -> Estimate:
        sampler = replace(self._sampler, cov=self._sampler.cov * (0.4 if until is None else 0.9))
        if rough:
            sampler = replace(sampler, cov=_ROUGH_COV, budget=_ROUGH_BUDGET)
        return self.once((survived, until, rough), lambda: self._estimate(survived, until, sampler))

    def _estimate(self, survived: float | None, until: float | None, sampler: Sampler) -> Estimate:
        def margins(u: Floats) -> Floats:
            parts = [evidence(u)[0] for evidence in self._evidence]
            parts += [] if survived is None else [-self.least(u, 0.0, survived)]
            parts += [] if until is None else [self.least(u, survived or 0.0, until)]
            return np.column_stack(parts or [np.full(len(u), -1.0)])

        return all_of(margins, self.size, sampler)


def all_of(margins: Callable[[Floats], Floats], size: int, sampler: Sampler) -> Estimate:
    """The probability that every column of the margins is at most zero."""
    trial = np.nan_to_num(margins(np.random.default_rng(0).standard_normal((256, size)))).clip(-1e99, 1e99)
    # In like units, so that the search for the event's regions is led by all of its conditions.
    scales = np.subtract(*np.percentile(trial, [84, 16], axis=0))
    scales = np.where(scales > 0, scales, 1.0)
    return sample(lambda u: (margins(u) / scales).max(axis=1), size, (), sampler)


def lower_bound(both: Estimate, given: Estimate) -> float:
    """Of their ratio, without the samples that are undefined."""
    return min(1.0, max(0.0, both.interval[0] - both.undefined_pf) / given.interval[1])
