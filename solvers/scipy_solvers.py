"""SciPy's SLSQP and trust-constr, on a program's own derivatives."""

import inspect
import traceback
import warnings
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from .latest import Latest
from .mapping import Floats, Indices
from .options import OptionError, parsed
from .program import Program
from .solution import Solution, SolverStatus
from .verdict import confirmed, too_large

_SLSQP_STATUSES: dict[int, SolverStatus] = {0: "converged", 8: "stalled", 9: "iteration_limit"}
_TRUST_STATUSES: dict[int, SolverStatus] = {0: "iteration_limit", 1: "converged", 2: "converged", 4: "converged"}
_MESSAGES = {"Constraint violation exceeds 'gtol'": "`xtol` termination condition is satisfied"}
"""trust-constr's status 4 is its status 2 with a violation above `gtol`, which is zero here. `confirmed` judges it."""


@dataclass(frozen=True)
class Slsqp:
    """`options` go to SciPy under its own names, such as `ftol` and `maxiter`."""

    options: Mapping[str, object] = field(default_factory=dict)

    @property
    def name(self) -> str:
        return "slsqp"

    def solve(self, program: Program) -> Solution:
        if refusal := too_large(self.name, program):
            return refusal
        run, rows = _Run(program), program.rows
        equal = rows.lower == rows.upper

        def constraint(kind: str, chosen: Indices, edges: Floats, sign: float) -> dict[str, object]:
            return {
                "type": kind,
                "fun": lambda x: sign * (run.values(x)[1][chosen] - edges[chosen]),
                "jac": lambda x: sign * run.derivatives(x)[1].toarray()[chosen],
            }

        sides = [
            ("eq", np.flatnonzero(equal), rows.lower, 1.0),
            ("ineq", np.flatnonzero(np.isfinite(rows.lower) & ~equal), rows.lower, 1.0),
            ("ineq", np.flatnonzero(np.isfinite(rows.upper) & ~equal), rows.upper, -1.0),
        ]
        options = {"ftol": 1e-11, "maxiter": 300} | parsed(self.options)
        constraints = [constraint(*side) for side in sides if len(side[1])]
        return run.minimise(self.name, options, _SLSQP_STATUSES, constraints=constraints)


@dataclass(frozen=True)
class TrustConstr:
    """`options` go to SciPy under its own names, such as `gtol` and `maxiter`."""

    options: Mapping[str, object] = field(default_factory=dict)

    @property
    def name(self) -> str:
        return "trust-constr"

    def solve(self, program: Program) -> Solution:
        from scipy.optimize import BFGS, NonlinearConstraint

        if not program.has_hessian and (refusal := too_large(f"{self.name} without second derivatives", program)):
            return refusal
        run, rows = _Run(program), program.rows
        of_objective: Any = BFGS()
        of_rows: Any = BFGS()
        if program.has_hessian:
            of_objective, of_rows = (
                lambda x: program.hessian(x, np.zeros(len(rows))),
                lambda x, multipliers: program.hessian(x, multipliers, 0.0),
            )
        jacobian: Any = lambda x: run.derivatives(x)[1]  # noqa: E731
        constraint = NonlinearConstraint(lambda x: run.values(x)[1], rows.lower, rows.upper, jacobian, of_rows)
        # Its test of the gradient ignores the barrier, and would stop short of the active limits. Only `xtol` with
        # `barrier_tol` waits for the barrier to fade.
        options = {"gtol": 0.0, "xtol": 1e-10, "barrier_tol": 1e-10, "maxiter": 500} | parsed(self.options)
        constraints = [constraint] if len(rows) else []
        return run.minimise(self.name, options, _TRUST_STATUSES, constraints=constraints, hess=of_objective)


class _Run:
    """One call of `scipy.optimize.minimize`."""

    def __init__(self, program: Program) -> None:
        self.program = program
        self.values, self.derivatives = Latest(program.values), Latest(program.derivatives)
        self.x = np.clip(program.start, program.variables.lower, program.variables.upper)
        self.log: list[Mapping[str, object]] = []

    def record(self, x: Floats, _state: object = None) -> None:
        self.x = x.copy()
        objective, rows = self.values(x)
        violation = self.program.violation(x, rows)
        self.log.append({"objective": objective * self.program.objective_scale, "violation": violation})

    def minimise(
        self, name: str, options: Mapping[str, object], statuses: Mapping[int, SolverStatus], **arguments: object
    ) -> Solution:
        from scipy import optimize

        variables, (objective, rows) = self.program.variables, self.values(self.x)
        if not (np.isfinite(objective) and np.isfinite(rows).all()):
            return Solution(x=self.x, status="failed", message="a value is undefined at the start")
        if np.isfinite(variables.lower).any() or np.isfinite(variables.upper).any():
            arguments["bounds"] = optimize.Bounds(variables.lower, variables.upper)
        minimize: Callable[..., Any] = optimize.minimize
        with warnings.catch_warnings(), np.errstate(all="ignore"):
            warnings.simplefilter("ignore")
            warnings.filterwarnings("error", "Unknown solver options")
            try:
                found = minimize(
                    lambda x: self.values(x)[0],
                    self.x,
                    method=name,
                    jac=lambda x: self.derivatives(x)[0].copy(),
                    callback=self.record,
                    options=options,
                    **arguments,
                )
            except optimize.OptimizeWarning as warning:
                raise OptionError(f"{name} has no option {str(warning).partition(': ')[2]!r}") from None
            except (ValueError, TypeError, np.linalg.LinAlgError) as error:
                if not _is_scipys(error):
                    raise
                if isinstance(error, TypeError) or "could not convert" in str(error):
                    raise OptionError(f"{name} cannot run with the options {dict(options)}: {error}") from None
                return Solution(x=self.x, status="failed", message=str(error), iterations=len(self.log), log=self.log)
        solution = Solution(
            x=found.x if np.isfinite(found.x).all() else self.x,
            status=statuses.get(found.get("status", 0 if found.success else -1), "failed"),
            message=_MESSAGES.get(found.message, found.message).rstrip("."),
            iterations=found.get("nit", 0),
            log=self.log,
        )
        return confirmed(self.program, solution)


def _is_scipys(error: Exception) -> bool:
    """Whether it arose in the solver, and not in the program, whose errors are the caller's to see."""
    files = [frame.filename for frame in traceback.extract_tb(error.__traceback__)]
    return inspect.getfile(Program) not in files
