"""What a repair makes of a problem."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from ...formulations.model import Model
from ...models.behaviour import random_variable
from ...models.errors import InputError, located
from ...models.parts.arguments import random_named
from ...models.parts.predictive import Predicted
from ...models.parts.repairs import Repair, draws_anew
from ...models.parts.updating import before_evidence
from ...models.problem import Problem
from ...models.quantities import AGE


@dataclass(frozen=True)
class State:
    """After the latest `repair`. The updated variables that have been renewed so far are `fresh` again."""

    repair: Repair | None = None
    fresh: frozenset[str] = frozenset()


class Renewals:
    """Of a model with one mode."""

    def __init__(self, model: Model) -> None:
        self._problem, self._dependencies = model.problem, model.traced.dependencies
        (self._mode,) = model.modes.values()
        self._variables = {name: random_variable(self._problem, name) for name in self._mode.behaviour.random}
        priors = {name: before_evidence(name, it) for name, it in self._variables.items()}
        self._priors = {name: it for name, it in priors.items() if it is not None}

    def after(self, state: State, repair: Repair) -> State:
        return State(repair, state.fresh | {name for name in self._priors if draws_anew(repair, name)})

    def problem(self, state: State) -> Problem:
        assert state.repair is not None
        if AGE in state.repair.values:
            raise InputError("values: a repair restarts the age; for a partial one, put a constant beside it")
        self._check_renewed(state.repair)
        for name in sorted(self._priors.keys() - state.fresh):
            if changed := self._dependencies.constants(*self._variables[name].formulas()) & state.repair.values.keys():
                raise InputError(
                    f"values: {name} persists, and its evidence would be read anew with another {min(changed)}; "
                    "give the evidence a constant of its own"
                )
        problem = self._problem.with_values(state.repair.values)
        problem.quantities.update({name: self._priors[name] for name in state.fresh})
        return problem

    def cautions(self, repairs: Iterable[Repair]) -> Iterator[str]:
        for repair in repairs:
            for name in (it for it in self._variables if draws_anew(repair, it)):
                if name in self._priors:
                    yield f"repairs.{repair.name}: the new {name} is drawn from its prior, without the evidence"
                elif isinstance(self._variables[name], Predicted):
                    yield f"repairs.{repair.name}: the new {name} is drawn from the population of the old one's tests"

    def _check_renewed(self, repair: Repair) -> None:
        if repair.renews == "all":
            return
        renewed = set(repair.renews)
        for name in sorted(renewed):
            with located("renews"):
                random_named(self._problem, name)
        for pair in self._problem.correlations:
            if len(pair & renewed) == 1:
                raise InputError(f"renews: {' and '.join(sorted(pair))} are correlated, so renew both or neither")
        for name in sorted(self._variables.keys() - renewed):
            if parents := renewed & set(self._dependencies.random(*self._variables[name].formulas())):
                raise InputError(f"renews: {name} is conditional on {min(parents)}, so it cannot persist")
        if persisting := set(self._mode.behaviour.kept) - renewed:
            raise InputError(
                f"renews: the mode fails at a rate, and then a kept variable ({min(persisting)}) must be renewed"
            )
