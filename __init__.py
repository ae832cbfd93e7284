"""Reliability-based structural design as one nonlinear program."""

from importlib import import_module
from typing import TYPE_CHECKING

from betapoint.interfaces.pyomo.registration import register_with_pyomo as _register_with_pyomo

_register_with_pyomo()

# The names load on first use, so that `betapoint --help` need not wait for CasADi and SciPy.
if TYPE_CHECKING:
    from betapoint.interfaces.public import *  # noqa: F403
else:

    def __getattr__(name: str) -> object:
        if name == "__all__" or not name.startswith("_"):
            public = import_module("betapoint.interfaces.public")
            if name == "__all__" or name in public.__all__:
                return getattr(public, name)
        hint = "; the command `solve` is `optimize` here" * (name == "solve")
        raise AttributeError(f"module 'betapoint' has no attribute {name!r}{hint}")

    def __dir__() -> list[str]:
        return list(__getattr__("__all__"))
