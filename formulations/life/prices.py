"""What the events and the years of a cycle cost, at the ages at which they happen."""

import casadi as ca

from ...models.behaviour import cost_terms
from ...models.expressions import Expression
from ...models.quantities import AGE
from ..inputs import column
from ..mode_model import ModeModel
from ..traced import Traced
from .timeline import BIRTH


class Prices:
    """`decay` is the rate at which later money counts less: by discounting, and because of obsolescence."""

    def __init__(self, traced: Traced, priced: bool, discounted: bool) -> None:
        self._traced, self._cost = traced, traced.problem.costed
        self.terms = cost_terms(traced.problem) if priced else {}
        value = traced.inputs.value
        discount = self._cost.discount_rate if self._cost is not None and discounted else None
        self.obsolete = traced.problem.obsolescent if priced else None
        self._obsolescence = value(self.obsolete.rate) if self.obsolete else ca.SX(0.0)
        # Without a discount rate nothing happens after construction, and any rate gives the same.
        self.decay = self._obsolescence + (float(discounted) if discount is None else value(discount))

    def yearly(self, ages: ca.SX | None) -> dict[str, ca.SX]:
        """What each year of a standing structure adds, whatever its modes."""
        cost, flows = self._cost, {"years": ca.SX(1.0)}
        flows |= {name: self.at(it.per_year, ages) for name, it in self.terms.items() if it.per_year is not None}
        if cost is not None and self.obsolete is not None:
            replacement = self.at(cost.construction) + self.at(self.obsolete.cost, ages)
            flows["obsolescence"] = self._obsolescence * replacement
        return flows

    def per_failure(self, ages: ca.SX | None) -> dict[str, ca.SX]:
        """What each failure that ends a structure adds, whatever its mode."""
        return {name: self.at(it.per_failure, ages) for name, it in self.terms.items() if it.per_failure is not None}

    def failure(self, mode: ModeModel, ages: ca.SX | None = None) -> ca.SX:
        cost, stated = self._cost, mode.mode
        assert cost is not None
        assert cost.failure is not None
        if stated.repair_cost is not None:
            return self.at(stated.repair_cost, ages)
        loss = self.at(cost.failure if stated.failure_cost is None else stated.failure_cost, ages)
        return ca.SX.binary(ca.OP_ADD, loss, self.at(cost.construction)) if cost.after_failure == "rebuild" else loss

    def at(self, formula: Expression, ages: ca.SX | None = None) -> ca.SX:
        """At each of the ages, or else at birth."""
        value = self._traced.inputs.value
        if AGE not in self._traced.dependencies.of(formula):
            return value(formula)
        listed = [ca.SX(BIRTH)] if ages is None else ca.vertsplit(ages)
        return column(value.given({AGE: age})(formula) for age in listed)
