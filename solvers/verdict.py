"""What is said of a borrowed solver's run, over and above its own word."""

from dataclasses import replace

from .optimality import first_order_error
from .program import Program
from .solution import Solution

DENSE_LIMIT = 1000
"""Variables, or rows. A dense step costs the cube of that."""

_VIOLATION = 1e-6
_STATIONARITY = 1e-4


def too_large(name: str, program: Program) -> Solution | None:
    """A dense solver's refusal, or None if the program is small enough."""
    if max(len(program.variables), len(program.rows)) <= DENSE_LIMIT:
        return None
    message = (
        f"{name} works on dense matrices and takes at most {DENSE_LIMIT} variables or rows, but this program has "
        f"{len(program.variables)} and {len(program.rows)}; use sqp or ipopt"
    )
    return Solution(x=program.start, status="failed", message=message)


def confirmed(program: Program, solution: Solution) -> Solution:
    """Some solvers call it success when their steps die away. That is a stall unless the conditions hold."""
    if solution.status != "converged":
        return solution
    violation = program.violation(solution.x, program.values(solution.x)[1])
    if not violation <= _VIOLATION:
        fault = f"a row is missed by {violation:.1e}"
    elif not (error := first_order_error(program, solution.x).error) <= _STATIONARITY:
        fault = f"the first-order error is {error:.1e}"
    else:
        return solution
    return replace(solution, status="stalled", message=f"{solution.message}, but {fault}", overruled=True)
