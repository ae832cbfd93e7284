"""The one way to state a problem. The file reader calls these methods and nothing else."""

import copy
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, Literal, Self, get_args

from .arguments import chosen, whole_number
from .costs import BUILT_IN, COUNTS, AfterFailure, Approximation, Costs, CostTerm, Inspection, Obsolescence, TimeGrid
from .distributions import Distribution, Normal
from .errors import InputError, located, suggestion
from .expressions import Comparison, Expression, Number, Symbol, number
from .formulas import Formula, comparison
from .modes import Mode, Structure
from .quantities import AGE, Constant, DesignVariable, LifeUsed, RandomVariable
from .situations import Calibration, Penalty
from .statements import duration, parsed, refuse_second
from .systems import Stages, system
from .variables import Variables


class Problem(Variables):
    """Variables, failure modes and costs.

    Wherever a value is asked for, give a number, an expression in the symbols that these methods return,
    or a formula's text. Text may use names that are stated later.
    """

    def __init__(self, title: str = "") -> None:
        super().__init__()
        self.title = title
        self.modes: dict[str, Mode] = {}
        self.constraints: dict[str, Comparison] = {}
        self.costed: Costs | None = None
        self.cost_terms: dict[str, CostTerm] = {}
        self.obsolescent: Obsolescence | None = None
        self.inspected: Inspection | None = None
        self.structure_limits: Structure | None = None
        self.calibrated: Calibration | None = None
        self.grid: TimeGrid | None = None
        self.reported_age: float | None = None

    def mode(
        self,
        name: str,
        g: Formula | None = None,
        *,
        series: Sequence[Formula] | None = None,
        parallel: Sequence[Formula] | None = None,
        cut_sets: Sequence[Sequence[Formula]] | None = None,
        sequences: Stages | None = None,
        life: Distribution | Formula | None = None,
        failure_rate: Formula | None = None,
        min_beta: Formula | None = None,
        max_pf: Formula | None = None,
        max_rate: Formula | None = None,
        target_beta: Formula | None = None,
        period: Formula | None = None,
        occurrence_rate: Formula | None = None,
        interarrival: Distribution | Formula | None = None,
        first_arrival: Distribution | Formula | None = None,
        failure_cost: Formula | None = None,
        repair_cost: Formula | None = None,
    ) -> None:
        """A failure mode, which fails where g <= 0, or else at the end of an assigned `life` or at a `failure_rate`.

        g fails at disturbances if they have an `occurrence_rate` or an `interarrival` time, else by crossings if it
        holds a process, else by cumulative damage if it holds the age, else at construction or never.
        `first_arrival` is the time to the first disturbance, or "equilibrium".

        `min_beta` and `max_pf` refer to one instant or event, or to the `period` in years; `max_rate` is in failures
        a year. `target_beta` replaces the calibration's, and `failure_cost` the problem's cost of failure.
        With a `repair_cost` instead, a failure needs only that repair and no rebuilding.

        In place of g, a system has earlier modes or formulas in `series`, in `parallel` or in `cut_sets`, or the
        failure `sequences` of brittle members; see docs/systems.md.
        """
        key = f"modes.{name}"
        stated = parsed(key, g=g, failure_rate=failure_rate, occurrence_rate=occurrence_rate, period=period)
        stated |= parsed(key, min_beta=min_beta, max_pf=max_pf, max_rate=max_rate, target_beta=target_beta)
        stated |= parsed(key, failure_cost=failure_cost, repair_cost=repair_cost)
        stated |= duration(key, life=life, interarrival=interarrival, first_arrival=first_arrival)
        layouts = {"series": series, "parallel": parallel, "cut_sets": cut_sets, "sequences": sequences}
        with located(key):
            refuse_second(self.modes.get(name))
            _check_mode({key for key, part in (stated | layouts).items() if part is not None})
        for layout in (it for it in layouts if layouts[it] is not None):
            stated |= system(self.modes, key, layout, layouts[layout])
        if stated["g"] is None:
            stated["g"] = self._assigned(name, stated["life"])
        self.modes[name] = Mode(**stated)

    def structure(self, *, max_rate: Formula | None = None) -> None:
        """Limit the summed failure rate of the modes that have no `repair_cost`."""
        with located("structure"):
            refuse_second(self.structure_limits)
        self.structure_limits = Structure(**parsed("structure", max_rate=max_rate))

    def constraint(self, name: str, condition: Comparison | str) -> None:
        """A deterministic condition on the design, with `<=`, `>=` or `==`."""
        with located(f"constraints.{name}"):
            refuse_second(self.constraints.get(name))
            stated = comparison(condition)
            if stated.relation not in ("<=", ">=", "=="):
                raise InputError(f"an optimum cannot keep a strict {stated.relation}; use <=, >= or ==")
            self.constraints[name] = stated

    def costs(
        self,
        *,
        construction: Formula,
        failure: Formula | None = None,
        benefit: Formula | None = None,
        discount_rate: Formula | None = None,
        after_failure: AfterFailure = "rebuild",
        initial_failure: bool = False,
        rebuild_time: Distribution | Formula | None = None,
        first_life: Distribution | Formula | Literal["equilibrium"] | None = None,
        approximation: Approximation = "none",
        dependent_modes: bool = False,
    ) -> None:
        """What is minimised: `construction` alone or, given a cost of `failure`, all discounted costs less benefit.

        `failure` is paid on top of rebuilding, and `benefit` is earned each year; both may vary with the age.
        `discount_rate` is continuous. `initial_failure` counts a crossing mode's Pf(0) too. No benefit is earned
        during the `rebuild_time`. `first_life` is that of the first structure, if it differs from the later ones'.
        `approximation` chooses one of the papers' in place of the exact renewal formula; see docs/costs.md.
        With `dependent_modes`, a failure in several modes at once is paid only once.
        """
        with located("cost"):
            refuse_second(self.costed)
        self.costed = Costs(
            **parsed("cost", construction=construction, failure=failure, benefit=benefit, discount_rate=discount_rate),
            **duration("cost", rebuild_time=rebuild_time, first_life=first_life),
            after_failure=chosen("cost.after_failure", after_failure, _words(AfterFailure)),
            approximation=chosen("cost.approximation", approximation, _words(Approximation)),
            initial_failure=initial_failure,
            dependent_modes=dependent_modes,
        )

    def cost_term(self, name: str, *, per_year: Formula | None = None, per_failure: Formula | None = None) -> None:
        """A further term of the life-cycle cost, such as upkeep or an insurance's excess, shown under its own name.

        It is paid `per_year` that the structure stands, and `per_failure` that ends it. Both may vary with the age.
        """
        key = f"cost_terms.{name}"
        with located(key):
            refuse_second(self.cost_terms.get(name))
            if name in (*BUILT_IN, *COUNTS, "total"):
                raise InputError("the cost model uses this name itself; choose another")
            if per_year is None and per_failure is None:
                raise InputError("give per_year, per_failure or both")
        self.cost_terms[name] = CostTerm(**parsed(key, per_year=per_year, per_failure=per_failure))

    def obsolescence(self, *, rate: Formula, cost: Formula = 0.0) -> None:
        """The structure is replaced `rate` times a year on average, at `cost` on top of the new construction."""
        with located("obsolescence"):
            refuse_second(self.obsolescent)
        self.obsolescent = Obsolescence(**parsed("obsolescence", rate=rate, cost=cost))

    def inspection(
        self,
        *,
        interval: Formula,
        repair_cost: Formula,
        cost: Formula = 0.0,
        repair_probability: Formula | None = None,
        repair_if: Comparison | str | None = None,
        delay: Formula | None = None,
    ) -> None:
        """Inspect every `interval` years at `cost`, and perhaps repair, `delay` years later, to as good as new.

        A repair follows with the `repair_probability`, or with the probability of `repair_if`, a comparison of a
        measured damage indicator with its threshold. With neither it always does, which is age replacement.
        """
        with located("inspection"):
            refuse_second(self.inspected)
            if repair_if is not None and repair_probability is not None:
                raise InputError("give repair_probability or repair_if, not both")
        with located("inspection.repair_if"):
            condition = None if repair_if is None else comparison(repair_if)
            if condition is not None and condition.relation in ("==", "!="):
                raise InputError("compare with <, <=, > or >=")
        self.inspected = Inspection(
            **parsed("inspection", interval=interval, cost=cost, repair_cost=repair_cost, delay=delay),
            **parsed("inspection", repair_probability=repair_probability),
            repair_if=None if condition is None else -condition.margin,
        )

    def time_grid(
        self,
        *,
        horizon: float | None = None,
        nodes: int | None = None,
        tolerance: float = 1e-6,
        histories: int | None = None,
    ) -> None:
        """Override the choice of the `horizon` in years, of the time `nodes`, or of their relative `tolerance`.

        `histories` is about how many values of the kept variables a life is averaged over.
        """
        with located("time_grid"):
            refuse_second(self.grid)
            if horizon is not None and not number(horizon) > 0:
                raise InputError(f"horizon must be positive, got {horizon:g}")
            if not 1e-10 <= number(tolerance) <= 1e-2:
                raise InputError(f"tolerance must be between 1e-10 and 0.01, got {tolerance:g}")
            nodes = None if nodes is None else whole_number("nodes", nodes, 8, 200_000)
            histories = None if histories is None else whole_number("histories", histories, 8, 20_000)
        self.grid = TimeGrid(horizon=horizon, nodes=nodes, tolerance=tolerance, histories=histories)

    def calibration(
        self,
        *,
        target_beta: Formula | None = None,
        target_rate: Formula | None = None,
        weight: Formula | None = None,
        max_shortfall: Formula | None = None,
        penalty: Penalty = "squared",
        k: Formula = 4.35,
        step: Formula | None = None,
    ) -> None:
        """Minimise the weighted mean, over situations and modes, of a `penalty` on Δ = β − target.

        It is Δ², or kΔ − 1 + exp(−kΔ) if "asymmetric", or the expected life-cycle "cost". A `target_rate` is taken as
        the β of one year. No β may fall more than `max_shortfall` below its target. With a `step`, the best set of
        design values that are multiples of it is found too.
        """
        with located("calibration"):
            refuse_second(self.calibrated)
            if target_beta is not None and target_rate is not None:
                raise InputError("give target_beta or target_rate, not both")
        self.calibrated = Calibration(
            **parsed("calibration", target_beta=target_beta, target_rate=target_rate, weight=weight),
            **parsed("calibration", max_shortfall=max_shortfall, k=k, step=step),
            penalty=chosen("calibration.penalty", penalty, _words(Penalty)),
        )

    def with_values(self, values: Mapping[str, float]) -> Self:
        """A copy with other values of constants, other starts of design variables, or another `age` to report at."""
        if not isinstance(values, Mapping):
            raise InputError(f"values: expected numbers by name, such as result.design, not a {type(values).__name__}")
        changed = copy.copy(self)
        vars(changed).update({key: dict(part) for key, part in vars(self).items() if isinstance(part, dict)})
        for key, value in values.items():
            name = key.name if isinstance(key, Symbol) else key
            with located(f"cannot set {name}"):
                match self.quantities.get(name):
                    case Constant():
                        changed.quantities[name] = Constant(number(value))
                    case DesignVariable() as variable:
                        changed.quantities[name] = replace(variable, start=Number(number(value)))
                    case None if name == AGE:
                        if number(value) < 0:
                            raise InputError("an age cannot be negative")
                        changed.reported_age = float(value)
                    case _:
                        settable = [*self.named(Constant), *self.named(DesignVariable), AGE]
                        raise InputError(f"it is no constant or design variable{suggestion(str(name), settable)}")
        return changed

    def tables(self) -> dict[str, Any]:
        """The modes and the other tables that are stated, by their keys in a problem file."""
        costs = {"cost": self.costed, "obsolescence": self.obsolescent, "inspection": self.inspected}
        others = costs | {"structure": self.structure_limits, "calibration": self.calibrated}
        modes = {f"modes.{name}": mode for name, mode in self.modes.items()}
        terms = {f"cost_terms.{name}": term for name, term in self.cost_terms.items()}
        return modes | terms | {key: part for key, part in others.items() if part is not None}

    def __repr__(self) -> str:
        counts = f"{len(self.named(DesignVariable))} design variables, {len(self.named(RandomVariable))} random"
        return f"<Problem {self.title!r}: {counts}, {len(self.modes)} modes>"

    def _assigned(self, name: str, life: Distribution | None) -> Expression:
        """A limit state that is linear in one standard normal variable, so that Φ(−β) is the life's F exactly."""
        self.quantities[f"{name}.u"] = RandomVariable(Normal(mean=0.0, std=1.0))
        if life is None:
            return Symbol(f"{name}.u")
        self.quantities[f"{name}.life"] = LifeUsed(life)
        return Symbol(f"{name}.u") - Symbol(f"{name}.life")


def _words(choices: Any) -> dict[str, Any]:
    return {word: word for word in get_args(choices)}


def _check_mode(keys: set[str]) -> None:
    ways = ("g", "life", "failure_rate", "series", "parallel", "cut_sets", "sequences")
    if not keys & set(ways):
        raise InputError("g is missing; give the limit state, or else a life or a failure_rate")
    exclusive = [ways, ("occurrence_rate", "interarrival", "life", "failure_rate")]
    for group in [*exclusive, ("failure_cost", "repair_cost")]:
        if len(both := [key for key in group if key in keys]) > 1:
            raise InputError(f"give {both[0]} or {both[1]}, not both")
    if "first_arrival" in keys and "interarrival" not in keys:
        raise InputError("first_arrival needs the interarrival time of the later disturbances")
