"""CasADi's other NLP solvers, as far as they run on a program's own derivatives and can be trusted to return."""

import ctypes
import io
import os
import sys
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, redirect_stderr, redirect_stdout
from dataclasses import dataclass, field
from functools import cache

import casadi as ca

from . import bridge
from .bridge import POINT, WEIGHTED, Signature
from .options import OptionError, parsed
from .program import Program
from .solution import Solution, SolverStatus
from .verdict import confirmed, too_large


@dataclass(frozen=True)
class _Plugin:
    functions: Mapping[str, Signature]
    defaults: Mapping[str, object]
    hessian: Signature
    limit: str = "max_iter"
    """The option that limits the iterations."""
    is_nested: bool = True
    """Whether CasADi takes the solver's options as one of its own, under the solver's name."""


_VALUES: dict[str, Signature] = {"nlp_f": (POINT, ["f"]), "nlp_g": (POINT, ["g"]), "nlp_grad_f": (POINT, ["grad_f"])}

PLUGINS = {
    "sqpmethod": _Plugin(
        functions={"nlp_fg": (POINT, ["f", "g"]), "nlp_jac_fg": (POINT, ["f", "grad_f", "g", "jac_g"])},
        hessian=(WEIGHTED, ["hess"]),
        defaults={
            "qpsol": "daqp",
            "qpsol_options": {"error_on_fail": False, "daqp": {"primal_tol": 1e-11}},
            # Its ways to make an exact Hessian convex either crawl or break down on blocks.
            "hessian_approximation": "limited-memory",
            "lbfgs_memory": 100,
            "max_iter": 300,
            "max_iter_ls": 20,
            "tol_pr": 1e-9,
            "tol_du": 1e-7,
            "min_step_size": 1e-14,
            "print_header": False,
            "print_iteration": False,
            "print_status": False,
        },
        is_nested=False,
    ),
    "fatrop": _Plugin(
        functions=_VALUES | {"nlp_jac_g": (POINT, ["g", "jac_g"])},
        hessian=(WEIGHTED, ["grad_l", "hess"]),
        defaults={"print_level": 0, "tol": 1e-8, "max_iter": 300},
    ),
    "uno": _Plugin(
        functions=_VALUES | {"nlp_jac_g": (POINT, ["jac_g"]), "nlp_grad_l": (WEIGHTED, ["grad_l"])},
        hessian=(WEIGHTED, ["triu_hess"]),
        defaults={
            "preset": "filtersqp",
            "logger": "SILENT",
            "max_iterations": 300,
            "primal_tolerance": 1e-9,
            "dual_tolerance": 1e-9,
        },
        limit="max_iterations",
    ),
}

_STATUSES: dict[str, SolverStatus] = {
    "search direction becomes too small": "stalled",
    "converged with infeasible stationary point": "infeasible",
}


@cache
def is_installed(name: str) -> bool:
    with redirect_stdout(io.StringIO()), redirect_stderr(io.StringIO()):
        return bool(ca.has_nlpsol(name))


@dataclass(frozen=True)
class CasadiSolver:
    """`name` is one of `PLUGINS`. `options` go to that solver under its own names."""

    name: str
    options: Mapping[str, object] = field(default_factory=dict)

    def solve(self, program: Program) -> Solution:
        plugin = PLUGINS[self.name]
        if refusal := too_large(self.name, program):
            return refusal
        options, functions = {**plugin.defaults, **parsed(self.options)}, dict(plugin.functions)
        if options.get("hessian_approximation") != "limited-memory":
            if not program.has_hessian:
                message = f"{self.name} needs second derivatives, which this program lacks; use sqp or ipopt"
                return Solution(x=program.start, status="failed", message=message)
            functions["nlp_hess_l"] = plugin.hessian
        with _output_diverted():
            x, statistics = bridge.run(
                self.name, program, functions, {self.name: options} if plugin.is_nested else options
            )
        outcome, iterations = statistics["return_status"], max(statistics.get("iter_count", 0), 0)
        if "option" in str(outcome).lower():
            raise OptionError(f"{self.name} cannot run with the options {dict(self.options)}: {outcome}")
        message = outcome.replace("_", " ").lower() if isinstance(outcome, str) else f"return code {outcome}"
        status = _STATUSES.get(message, "failed")
        if statistics["success"]:
            status = "converged"
        elif isinstance(limit := options[plugin.limit], int) and iterations >= limit:
            status = "iteration_limit"
        return confirmed(program, Solution(x=x, status=status, message=message, iterations=iterations))


@contextmanager
def _output_diverted() -> Iterator[None]:
    """Sends to standard error what compiled code prints whatever its options say."""
    sys.stdout.flush()
    kept = os.dup(1)
    os.dup2(2, 1)
    try:
        with redirect_stdout(sys.stderr):
            yield
    finally:
        ctypes.CDLL("ucrtbase" if sys.platform == "win32" else None).fflush(None)
        os.dup2(kept, 1)
        os.close(kept)
