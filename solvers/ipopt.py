"""The interior-point solver IPOPT, as CasADi ships it."""

import io
from collections.abc import Mapping
from contextlib import redirect_stdout
from dataclasses import dataclass, field
from typing import Any

import casadi as ca

from . import bridge
from .options import OptionError, parsed
from .program import Program
from .solution import Solution, SolverStatus

FUNCTIONS: dict[str, bridge.Signature] = {
    "nlp_f": (bridge.POINT, ["f"]),
    "nlp_g": (bridge.POINT, ["g"]),
    "nlp_grad_f": (bridge.POINT, ["f", "grad_f"]),
    "nlp_jac_g": (bridge.POINT, ["g", "jac_g"]),
}
HESSIAN: dict[str, bridge.Signature] = {"nlp_hess_l": (bridge.WEIGHTED, ["triu_hess"])}

DEFAULTS: dict[str, object] = {
    "print_level": 0,
    "sb": "yes",
    "option_file_name": "",
    "tol": 1e-9,
    "constr_viol_tol": 1e-9,
    "acceptable_tol": 1e-7,
    "acceptable_constr_viol_tol": 1e-8,
    "max_iter": 300,
    "bound_relax_factor": 0.0,
    "nlp_scaling_method": "none",  # A program is scaled. Scaling by the gradient at a poor start loosens `tol`.
    "mu_strategy": "adaptive",
    "mumps_pivot_order": 6,  # QAMD, which sets aside the dense columns of the variables that all blocks share.
    "mumps_permuting_scaling": 0,  # The matching behind it takes quadratic time on a chain of time nodes.
    # The start is usually good, so it is hardly moved away from the bounds.
    "bound_push": 1e-4,
    "bound_frac": 1e-4,
}

_STATUSES: dict[str, SolverStatus] = {
    "Solve_Succeeded": "converged",
    "Feasible_Point_Found": "converged",  # Only of a program with no degree of freedom.
    "Infeasible_Problem_Detected": "infeasible",
    "Solved_To_Acceptable_Level": "stalled",
    "Search_Direction_Becomes_Too_Small": "stalled",
    "Restoration_Failed": "stalled",
    "Maximum_Iterations_Exceeded": "iteration_limit",
    "Maximum_CpuTime_Exceeded": "iteration_limit",
    "Maximum_WallTime_Exceeded": "iteration_limit",
}


@dataclass(frozen=True)
class Ipopt:
    """`options` go to IPOPT under its own names, such as `tol` and `max_iter`."""

    options: Mapping[str, object] = field(default_factory=dict)

    def __post_init__(self) -> None:
        for name, value in self._given().items():
            _check(name, value)

    @property
    def name(self) -> str:
        return "ipopt"

    def solve(self, program: Program) -> Solution:
        options = DEFAULTS | self._given()
        if not program.has_hessian:
            options["hessian_approximation"] = "limited-memory"
        exact = options.get("hessian_approximation", "exact") == "exact"
        x, statistics = bridge.run("ipopt", program, FUNCTIONS | HESSIAN if exact else FUNCTIONS, {"ipopt": options})
        outcome, history = statistics["return_status"], statistics.get("iterations", {})
        if outcome == "Invalid_Option":
            raise OptionError(f"ipopt cannot run with the options {dict(self.options)}")
        columns = [history.get(name, ()) for name in ("obj", "inf_pr", "alpha_pr")]
        return Solution(
            x=x,
            status=_STATUSES.get(outcome, "failed"),
            message=outcome.replace("_", " ").lower(),
            iterations=statistics.get("iter_count", 0) if history else 0,
            log=[
                {"objective": objective * program.objective_scale, "violation": violation, "step_length": length}
                for objective, violation, length in zip(*columns, strict=True)
            ],
        )

    def _given(self) -> dict[str, object]:
        options = parsed(self.options).items()
        return {name: ("yes" if value else "no") if isinstance(value, bool) else value for name, value in options}


def _check(name: str, value: Any) -> None:
    """Tries one option on a trivial problem, so that the error can name it."""
    x = ca.SX.sym("x")
    try:
        with redirect_stdout(io.StringIO()):
            ca.nlpsol("check", "ipopt", {"x": x, "f": x * x}, {"ipopt": {name: value}})
    except (RuntimeError, NotImplementedError) as error:
        if "No such IPOPT option" in str(error):
            raise OptionError(f"ipopt has no option {name!r}") from None
        raise OptionError(f"ipopt does not take {value!r} for its option {name!r}") from None
