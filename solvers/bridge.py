"""Runs one of CasADi's NLP solvers on a program's own values and derivatives. CasADi differentiates nothing."""

from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Any

import casadi as ca
import numpy as np

from .blocks import Pattern
from .guard import Guard
from .latest import Latest
from .mapping import Floats, Indices
from .options import OptionError
from .program import Program

Signature = tuple[Sequence[str], Sequence[str]]
"""The names of a function's arguments and of its results."""

POINT = ("x", "p")
WEIGHTED = ("x", "p", "lam_f", "lam_g")

_QUIET = {
    "print_time": False,
    "show_eval_warnings": False,
    "error_on_fail": False,
    "calc_lam_p": False,
    "calc_multipliers": False,
}


def run(
    plugin: str, program: Program, functions: Mapping[str, Signature], options: Mapping[str, Any]
) -> tuple[Floats, dict[str, Any]]:
    """The last point and the solver's statistics. `functions` are those that the plugin asks for, by their names."""
    guard = Guard()
    quantities = _Quantities(program)
    whole = _Function("nlp", (POINT, ("f", "g")), quantities, guard)
    # Without this function, some plugins fail and others overrun their work space.
    functions = {"nlp_grad": (WEIGHTED, ("f", "g", "grad_l", "p")), **functions}
    # Fatrop would regularise a matrix that holds NaN for ever.
    finite = ("jac_g", "hess") if plugin == "fatrop" else ()
    cache = {name: _Function(name, signature, quantities, guard, finite) for name, signature in functions.items()}
    lower, upper = program.variables.lower, program.variables.upper
    with guard:
        try:
            solver = ca.nlpsol("solver", plugin, whole, {**_QUIET, **options, "cache": cache})
        except (RuntimeError, NotImplementedError) as error:
            raise OptionError(f"{plugin} does not take these options: {reason(error)}") from None
        start = np.clip(program.start, lower, upper)
        x = np.full(len(start), np.nan)
        inputs = {"x0": start, "lbx": lower, "ubx": upper, "lbg": program.rows.lower, "ubg": program.rows.upper}
        arrays = {solver.index_in(name): np.ascontiguousarray(array, dtype=float) for name, array in inputs.items()}
        buffer, evaluate = solver.buffer()
        for index, array in arrays.items():
            if array.size:
                buffer.set_arg(index, array.data)  # type: ignore[call-arg]
        buffer.set_res(solver.index_out("x"), x.data)  # type: ignore[call-arg]
        try:
            evaluate()
            statistics = dict(buffer.stats())
        except RuntimeError as error:
            statistics = {"success": False, "return_status": reason(error)}
    return (x if np.isfinite(x).all() else start), statistics


def reason(error: Exception) -> str:
    """CasADi's message without the places in its source code."""
    lines = [line for line in str(error).splitlines() if line.strip()]
    last = max((index for index, line in enumerate(lines) if line.startswith(".../")), default=0)
    return " ".join(lines[last : last + 2]).split(": ", 1)[-1]


class _Quantities:
    """All that a solver may ask of a program. Values and first derivatives are kept for the latest point."""

    def __init__(self, program: Program) -> None:
        self.program = program
        self._values = Latest(program.values)
        self._derivatives = Latest(program.first_derivatives)

    def sparsity(self, name: str) -> ca.Sparsity:
        width, height = len(self.program.variables), len(self.program.rows)
        match name:
            case "jac_g":
                return _sparsity(self.program.jacobian_pattern, height, width)
            case "triu_hess":
                return _sparsity(self.program.hessian_pattern, width, width)
            case "hess":
                return _sparsity(self._symmetric[0], width, width)
        sizes = {"p": 0, "f": 1, "lam_f": 1, "g": height, "lam_g": height}
        return ca.Sparsity.dense(sizes.get(name.removeprefix("fwd_"), width), 1)

    def evaluate(self, name: str, given: Mapping[str, Floats]) -> Floats | float:
        x = given["x"]
        match name:
            case "f" | "g":
                return self._values(x)[0] if name == "f" else self._values(x)[1]
            case "grad_f" | "jac_g":
                return self._derivatives(x)[name == "jac_g"]
            case "grad_l":
                (gradient, entries), (rows, columns) = self._derivatives(x), self.program.jacobian_pattern
                return given["lam_f"] * gradient + np.bincount(columns, entries * given["lam_g"][rows], len(x))
        triangle = self.program.second_derivatives(x, given["lam_g"], given["lam_f"][0])
        if name == "triu_hess":
            return triangle
        (rows, columns), sources = self._symmetric
        if name == "hess":
            return triangle[sources]
        return np.bincount(rows, triangle[sources] * given["fwd_x"][columns], len(x))  # type: ignore[return-value]

    @cached_property
    def _symmetric(self) -> tuple[Pattern, Indices]:
        """The whole Hessian's pattern, and where in the triangle each of its nonzeros is found."""
        rows, columns = self.program.hessian_pattern
        mirrored = np.flatnonzero(rows != columns)
        sources = np.append(np.arange(len(rows)), mirrored)
        rows, columns = np.append(rows, columns[mirrored]), np.append(columns, rows[mirrored])
        order = np.lexsort((rows, columns))
        return (rows[order], columns[order]), sources[order]


def _sparsity(pattern: Pattern, height: int, width: int) -> ca.Sparsity:
    rows, columns = pattern
    return ca.Sparsity(height, width, np.searchsorted(columns, np.arange(width + 1)).tolist(), rows.tolist())


class _Function(ca.Callback):
    def __init__(
        self, name: str, signature: Signature, quantities: _Quantities, guard: Guard, finite: Sequence[str] = ()
    ) -> None:
        ca.Callback.__init__(self)
        self._arguments, self._results = signature
        self._quantities, self._guard = quantities, guard
        self._in = [quantities.sparsity(argument) for argument in self._arguments]
        self._out = [quantities.sparsity(result) for result in self._results]
        self._sizes = [sparsity.nnz() for sparsity in self._in]
        self._finite = finite
        self.construct(name, {})

    def get_n_in(self) -> int:
        return len(self._in)

    def get_n_out(self) -> int:
        return len(self._out)

    def get_name_in(self, index: int) -> str:
        return self._arguments[index]

    def get_name_out(self, index: int) -> str:
        return {"jac_g": "jac_g_x"}.get(self._results[index], self._results[index])

    def get_sparsity_in(self, index: int) -> ca.Sparsity:
        return self._in[index]

    def get_sparsity_out(self, index: int) -> ca.Sparsity:
        return self._out[index]

    def has_forward(self, count: int) -> bool:
        """A solver gets Hessian-vector products as the derivative of the Lagrangian's gradient along x."""
        return count == 1 and list(self._results) == ["grad_l"]

    def get_forward(self, count: int, name: str, *_: object) -> ca.Function:
        arguments = [*self._arguments, "out_grad_l", *(f"fwd_{argument}" for argument in self._arguments)]
        self._forward = _Function(name, (arguments, ["fwd_grad_l"]), self._quantities, self._guard)
        return self._forward

    def has_eval_buffer(self) -> bool:
        return True

    def eval_buffer(self, arguments: Any, results: Any) -> int:
        wanted = [(name, np.frombuffer(memory)) for name, memory in zip(self._results, results, strict=True) if memory]
        if self._guard.error is None:
            try:
                given = {
                    name: np.frombuffer(memory) if memory else np.zeros(size)
                    for name, memory, size in zip(self._arguments, arguments, self._sizes, strict=True)
                }
                for name, result in wanted:
                    result[:] = self._quantities.evaluate(name, given)
                    if name in self._finite:
                        np.nan_to_num(result, copy=False, posinf=0.0, neginf=0.0)
                return 0
            except BaseException as error:
                self._guard.error = error
        # From now on the program is undefined everywhere, so that the solver soon gives up.
        for name, result in wanted:
            result[:] = 0.0 if name in self._finite else np.nan
        return 0
