"""What a solver study returns."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal

from ...models.errors import InputError, suggestion
from ..results import plain

RowStatus = Literal["optimal", "infeasible", "not_converged", "check_failed", "not_applicable", "crashed", "timed_out"]

MEASURES = ("evaluations", "iterations", "seconds", "solve_seconds")
_SAME_OBJECTIVE, _NO_OBJECTIVE = 1e-4, 1e-9


@dataclass(frozen=True, kw_only=True)
class Row:
    """One formulation and one solver from one start. `status` is the check's word, and `solver_status` the solver's.

    A failed check is followed by another of the `rounds`; `first_round` is the status without that help. `runs`
    counts the solver's. `evaluations` are points at which g was evaluated, each counted once, under the highest
    derivative that it needed. Those of the search at the start, and of the check, are not among them.
    """

    problem: str
    formulation: str
    solver: str
    start: int
    status: RowStatus
    first_round: RowStatus | None = None
    solver_status: str | None = None
    objective: float | None = None
    violation: float | None = None
    rounds: int | None = None
    runs: int | None = None
    iterations: int | None = None
    evaluations: int | None = None
    g_values: int | None = None
    g_gradients: int | None = None
    g_hessians: int | None = None
    g_third_derivatives: int | None = None
    start_evaluations: int | None = None
    check_evaluations: int | None = None
    seconds: float | None = None
    build_seconds: float | None = None
    solve_seconds: float | None = None
    start_seconds: float | None = None
    check_seconds: float | None = None
    message: str = ""
    start_design: Mapping[str, float] | None = None
    design: Mapping[str, float | None] | None = None


@dataclass(frozen=True, kw_only=True)
class Profile:
    """A step function: the method solves `shares[i]` of all instances within `ratios[i]` times the least cost."""

    formulation: str
    solver: str
    ratios: Sequence[float]
    shares: Sequence[float]

    def at(self, ratio: float) -> float:
        return max((share for it, share in zip(self.ratios, self.shares, strict=True) if it <= ratio), default=0.0)


@dataclass(frozen=True)
class Comparison:
    """The rows are in the order of problems, starts, formulations and solvers."""

    rows: Sequence[Row]

    def to_list(self) -> list[dict[str, Any]]:
        """As strict JSON holds it."""
        return [plain(row) for row in self.rows]

    def solved(self, *, unaided: bool = False) -> list[Row]:
        """The rows that pass the check at the best checked objective of their problem; `unaided`, in one round."""
        passed = [(row, row.objective) for row in self.rows if row.status == "optimal" and row.objective is not None]
        best: dict[str, float] = {}
        for row, objective in passed:
            best[row.problem] = min(objective, best.get(row.problem, math.inf))
        return [
            row
            for row, objective in passed
            if math.isclose(objective, best[row.problem], rel_tol=_SAME_OBJECTIVE, abs_tol=_NO_OBJECTIVE)
            and (row.first_round == "optimal" or not unaided)
        ]

    def profiles(self, measure: str = "evaluations", *, unaided: bool = False) -> list[Profile]:
        """Dolan–Moré performance profiles. An instance is a problem with a start; one not `solved` costs infinity.

        A method whose cost is unknown, such as a solver that counts no iterations, has no profile.
        """
        if measure not in MEASURES:
            raise InputError(f"measure: there is no measure {measure!r}{suggestion(str(measure), MEASURES)}")
        floor = 1e-6 if measure.endswith("seconds") else 1
        solved = self.solved(unaided=unaided)
        unknown = {(row.formulation, row.solver) for row in solved if getattr(row, measure) is None}
        known = [row for row in solved if (row.formulation, row.solver) not in unknown]
        costs = [(row, max(getattr(row, measure), floor)) for row in known]
        least = dict.fromkeys(((row.problem, row.start) for row in self.rows), math.inf)
        for row, cost in costs:
            least[row.problem, row.start] = min(cost, least[row.problem, row.start])
        methods = ((row.formulation, row.solver) for row in self.rows)
        ratios: dict[tuple[str, str], list[float]] = {method: [] for method in methods if method not in unknown}
        for row, cost in costs:
            ratios[row.formulation, row.solver].append(cost / least[row.problem, row.start])
        profiles = []
        for (formulation, solver), own in ratios.items():
            steps = {1.0: 0.0} | {ratio: count / len(least) for count, ratio in enumerate(sorted(own), 1)}
            profiles.append(Profile(formulation=formulation, solver=solver, ratios=[*steps], shares=[*steps.values()]))
        return profiles
