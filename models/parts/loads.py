"""Loads that vary in time, and their combinations. See docs/loads.md."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import combinations
from typing import Any

from ..arguments import chosen, whole_number
from ..distributions import Distribution
from ..errors import InputError, located, suggestion
from ..expressions import Number, Symbol
from ..fingerprint import fingerprint
from ..formulas import Formula
from ..problem import Problem
from ..quantities import AGE, Derived, RandomVariable
from ..tracing import Tracer
from .arguments import formula_list, formulas, law, listed, random_named
from .base import Restated, hidden, require
from .combination import Combination, Method
from .pulses import PulseTrain, WorstPulse

__all__ = ["coincidences", "combination", "intermittent", "turkstra", "worst_pulse"]

_METHODS: dict[str, Method] = {"exact": "exact", "form": "form", "sorm": "sorm"}
_MOST_PULSES, _MOST_PHASES, _MOST_TRAINS = 200, 30, 8


def combination(
    problem: Problem,
    name: str,
    *,
    loads: Sequence[Distribution],
    pulses: Sequence[Formula],
    effects: Sequence[Formula] | None = None,
    method: Method = "exact",
) -> Symbol:
    """A random variable: the largest Σ effect·load in a period in which each load has so many `pulses`.

    This is the model of Ferry Borges and Castanheta. The `method` "form" is that of Rackwitz and Fiessler, and "sorm"
    multiplies its probability by Breitung's factors.
    """
    with located(f"parts.{name}"):
        laws = [law("loads", load) for load in listed("loads", loads)]
        counts = formula_list("pulses", pulses)
        factors = formula_list("effects", [1.0] * len(laws) if effects is None else effects)
        if not len(laws) == len(counts) == len(factors):
            raise InputError(f"pulses and effects need one entry for each of the {len(laws)} loads")
        return problem.define(
            name, RandomVariable(Combination(laws, counts, factors, chosen("method", method, _METHODS)))
        )


def turkstra(problem: Problem, name: str, *, g: Formula, pulses: Mapping[str, Formula], **mode: Any) -> list[str]:
    """The modes NAME_X, one for each load X: X is the largest of its `pulses`, and the others are at any instant.

    That largest value is the new variable X_max. Further arguments, such as `min_beta`, go to every mode.
    """
    with located(f"parts.{name}"):
        limit_state, names = formulas(g=g)["g"], []
        _refuse_other_than(mode, "min_beta", "max_pf", "target_beta", "failure_cost", "repair_cost", "occurrence_rate")
        if not isinstance(pulses, Mapping) or not pulses:
            raise InputError("pulses: expected the number of pulses of each load, by its name")
        for key, count in pulses.items():
            load, variable = random_named(problem, key)
            largest = problem.quantities.get(f"{load}_max")
            stated = RandomVariable(variable.distribution.max_of(count))
            if largest is None or fingerprint(largest) != fingerprint(stated):
                with located(f"{load}_max"):
                    problem.define(f"{load}_max", stated)
            leading = _Leading(limit_state, {load: Symbol(f"{load}_max")})
            names.append(f"{name}_{load}")
            problem.mode(names[-1], hidden(problem, f"{name}.{load}", leading), **mode)
        return names


def worst_pulse(
    problem: Problem, name: str, *, load: Distribution, ages: Sequence[Formula], capacity: Formula = 1.0
) -> Symbol:
    """A random variable: the least initial capacity that survives independent pulses of a `load` at these `ages`.

    `capacity` is the share of the initial one that is left, as a formula in the age (Bhattacharya, eqs 69-71 and 75).
    """
    with located(f"parts.{name}"):
        share, times, pulse = formulas(capacity=capacity)["capacity"], formula_list("ages", ages), law("load", load)
        if len(times) > _MOST_PULSES:
            raise InputError(f"ages: at most {_MOST_PULSES}; let the load be the max_of the pulses of a year")
        shares = [Symbol(f"{name}.{i + 1}") for i in range(len(times))]
        symbol = problem.define(name, RandomVariable(WorstPulse(pulse, shares)))
        for it, time in zip(shares, times, strict=True):
            hidden(problem, it.name, Restated(share, {AGE: time}))
        return symbol


def intermittent(
    problem: Problem,
    name: str,
    *,
    load: Distribution,
    rate: Formula,
    duration: Formula,
    arrival_phases: int = 1,
    duration_phases: int = 1,
) -> Symbol:
    """Pulses of a `load` that is zero in between, for `coincidences`. NAME_on is the probability that it is on.

    Pulses arrive `rate` times a year and last `duration` years on average, unless the next one cuts them off.
    Both times are Erlang variables of so many phases: 1 is exponential, and more are more regular.
    """
    with located(f"parts.{name}"):
        arriving = whole_number("arrival_phases", arrival_phases, 1, _MOST_PHASES)
        ending = whole_number("duration_phases", duration_phases, 1, _MOST_PHASES)
        times = formulas(rate=rate, duration=duration)
        train = PulseTrain(times["rate"], times["duration"], arriving, ending)
        symbol = problem.define(name, RandomVariable(law("load", load)))
        problem.define(f"{name}_on", _On(train.on, train))
        return symbol


def coincidences(problem: Problem, name: str, *, g: Formula, loads: Sequence[Symbol | str], **mode: Any) -> list[str]:
    """The modes NAME_A, NAME_A_B, ...: one for each set of the intermittent `loads` that are on while the rest are off.

    Each occurs as often as a pulse arrives and completes its set, so their rates add up to an upper bound on the rate
    at which g crosses zero. Limit that sum by the system's `max_rate`. Further arguments go to every mode.
    """
    with located(f"parts.{name}"):
        limit_state, names = formulas(g=g)["g"], []
        _refuse_other_than(mode, "failure_cost", "repair_cost")
        trains = {}
        for load in listed("loads", loads):
            key = random_named(problem, load)[0]
            if not isinstance(on := problem.quantities.get(f"{key}_on"), _On):
                raise InputError(f"loads: {key} is no intermittent load")
            trains[key] = on.train
        if len(trains) > _MOST_TRAINS:
            raise InputError(f"loads: at most {_MOST_TRAINS}, since every set of them is a mode")
        shares = {key: Symbol(f"{key}_on") for key in trains}
        for acting in (it for size in range(len(trains)) for it in combinations(trains, size + 1)):
            state = math.prod((it if key in acting else 1 - it for key, it in shares.items()), start=Number(1.0))
            arrivals = sum((trains[key].rate / shares[key] for key in acting), start=Number(0.0))
            idle = {key: Number(0.0) for key in trains if key not in acting}
            names.append("_".join([name, *acting]))
            margin = hidden(problem, ".".join([name, *acting]), _Coinciding(limit_state, idle, acting))
            problem.mode(names[-1], margin, occurrence_rate=state * arrivals, **mode)
        return names


@dataclass(frozen=True, eq=False)
class _On(Derived):
    table = "parts"
    train: PulseTrain

    def check(self, name: str, value: Tracer) -> None:
        require(value, {"rate": self.train.rate, "duration": self.train.duration})


@dataclass(frozen=True, eq=False)
class _Leading(Restated):
    def faults(self, problem: Problem) -> Iterator[str]:
        yield from _dependent(problem, list(self.instead))


@dataclass(frozen=True, eq=False)
class _Coinciding(Restated):
    acting: tuple[str, ...]

    def faults(self, problem: Problem) -> Iterator[str]:
        yield from _dependent(problem, self.acting)

    def check(self, name: str, value: Tracer) -> None:
        for load in self.acting:
            without = Restated(self.formula, {**self.instead, load: Number(0.0)})
            if float(self.trace(name, value)) > float(without.trace(name, value)):
                raise InputError(f"{load} makes the structure safer, so it could fail when a pulse ends: not covered")


def _dependent(problem: Problem, loads: Sequence[str]) -> Iterator[str]:
    for load in loads:
        variable = random_named(problem, load)[1]
        if any(load in pair for pair in problem.correlations) or variable.process or variable.kept:
            yield f"the pulses of {load} are independent, so it cannot be correlated, kept or a process"


def _refuse_other_than(mode: Mapping[str, Any], *allowed: str) -> None:
    if unknown := [key for key in mode if key not in allowed]:
        raise InputError(f"{unknown[0]}: its modes take no such key{suggestion(unknown[0], allowed)}")


def __dir__() -> list[str]:
    return __all__
