"""The solvers by name."""

from collections.abc import Callable, Mapping

from .ipopt import Ipopt
from .options import OptionError
from .plugins import PLUGINS, CasadiSolver, is_installed
from .scipy_solvers import Slsqp, TrustConstr
from .solution import Solver
from .sqp import Sqp

_SOLVERS: dict[str, Callable[[Mapping[str, object]], Solver]] = {
    "ipopt": Ipopt,
    "sqp": Sqp.from_options,
    "slsqp": Slsqp,
    "trust-constr": TrustConstr,
}


def solver_names() -> list[str]:
    """Those that can run here. The first call loads CasADi's plugins to find out."""
    return [*_SOLVERS, *filter(is_installed, PLUGINS)]


def solver_named(name: str, options: Mapping[str, object] | None = None) -> Solver:
    if name in _SOLVERS:
        return _SOLVERS[name](dict(options or {}))
    if name in PLUGINS and is_installed(name):
        return CasadiSolver(name, dict(options or {}))
    raise OptionError(f"there is no solver {name!r}; choose from {', '.join(solver_names())}")
