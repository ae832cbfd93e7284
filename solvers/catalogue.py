"""The solvers by name."""

from collections.abc import Callable, Mapping

from .ipopt import Ipopt
from .options import OptionError
from .solution import Solver
from .sqp import Sqp

_SOLVERS: dict[str, Callable[[Mapping[str, object]], Solver]] = {"ipopt": Ipopt, "sqp": Sqp.from_options}


def solver_names() -> list[str]:
    return list(_SOLVERS)


def solver_named(name: str, options: Mapping[str, object] | None = None) -> Solver:
    if name not in _SOLVERS:
        raise OptionError(f"there is no solver {name!r}; choose from {', '.join(solver_names())}")
    return _SOLVERS[name](options or {})
