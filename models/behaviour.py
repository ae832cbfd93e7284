"""How each mode fails in time, which follows from what it holds."""

from dataclasses import dataclass
from typing import Literal

from .costs import CostTerm
from .dependencies import Dependencies
from .modes import Mode
from .problem import Problem
from .quantities import AGE, RandomVariable

Kind = Literal["construction", "cumulative", "disturbance", "crossing", "rate"]


@dataclass(frozen=True)
class Behaviour:
    kind: Kind
    ageing: bool
    random: list[str]
    """The variables of g."""
    kept: list[str]
    """Those that its failure rate is conditional on."""

    @property
    def has_rate(self) -> bool:
        """Whether it fails at a rate, and not with a probability."""
        return self.kind not in ("construction", "cumulative")


def behaviour(problem: Problem, dependencies: Dependencies, mode: Mode) -> Behaviour:
    random = dependencies.random(mode.g)
    variables = {name: random_variable(problem, name) for name in [*random, *dependencies.random(mode.failure_rate)]}
    processes = [variable.process for variable in variables.values() if variable.process is not None]
    kind: Kind = "construction"
    if mode.failure_rate is not None:
        kind = "rate"
    elif mode.occurrence_rate is not None or mode.interarrival is not None:
        kind = "disturbance"
    elif processes:
        kind = "crossing"
    paces = [formula for process in processes for formula in process.formulas().values()] if kind == "crossing" else []
    ageing = AGE in dependencies.of(mode.g, mode.occurrence_rate, mode.failure_rate, *paces)
    if kind == "construction":
        return Behaviour("cumulative" if ageing else kind, ageing, random, [])
    return Behaviour(kind, ageing, random, [name for name, variable in variables.items() if variable.kept])


def random_variable(problem: Problem, name: str) -> RandomVariable:
    variable = problem.quantities[name]
    assert isinstance(variable, RandomVariable)
    return variable


def is_priced(problem: Problem) -> bool:
    """Whether the objective holds the cost of failures."""
    by_cost = problem.calibrated is None or problem.calibrated.penalty == "cost"
    return by_cost and problem.costed is not None and problem.costed.failure is not None


def counted_modes(problem: Problem) -> list[str]:
    """Those whose failures enter the costs and the summed rate. A system stands for its members that collapse."""
    members = {name for mode in problem.modes.values() for name in mode.members or ()}
    return [name for name, mode in problem.modes.items() if name not in members or not mode.collapses]


def needs_shifts(problem: Problem) -> bool:
    """Whether even its first-order probabilities do not follow from each mode's nearest point alone."""
    dependent = problem.costed is not None and problem.costed.dependent_modes and is_priced(problem)
    return dependent or any(mode.cut_sets for mode in problem.modes.values())


def cost_terms(problem: Problem) -> dict[str, CostTerm]:
    """The stated ones, and the benefit as one more."""
    benefit = None if problem.costed is None else problem.costed.benefit
    return problem.cost_terms | ({} if benefit is None else {"benefit": CostTerm(per_year=-benefit)})


def prices_age(problem: Problem, dependencies: Dependencies) -> bool:
    """Whether a cost or the benefit varies with the age."""
    prices = [price for mode in problem.modes.values() for price in (mode.failure_cost, mode.repair_cost)]
    prices += [price for term in cost_terms(problem).values() for price in (term.per_year, term.per_failure)]
    prices += [problem.costed.failure] if problem.costed else []
    return AGE in dependencies.of(*prices, problem.obsolescent.cost if problem.obsolescent else None)
