"""The formulations by name."""

from ..models.errors import InputError, suggestion
from .formulation import Formulation
from .model import Model
from .one_level import OneLevel
from .rivals.literal import Literal
from .rivals.pma import NestedPma
from .rivals.ria import NestedRia
from .rivals.single_loop import SingleLoop
from .rivals.sora import Sora

_FORMULATIONS: list[Formulation] = [OneLevel(), OneLevel("frozen"), OneLevel("secant")]
_FORMULATIONS += [Literal(), NestedRia(), NestedPma(), Sora(), SingleLoop()]


def formulation_names() -> list[str]:
    return [formulation.name for formulation in _FORMULATIONS]


def default_formulation(model: Model) -> str:
    """The Hessian of an external function is costly."""
    return "one-level-secant" if model.externals.names else "one-level"


def formulation_named(name: str) -> Formulation:
    for formulation in _FORMULATIONS:
        if formulation.name == name:
            return formulation
    raise InputError(f"there is no formulation {name!r}{suggestion(str(name), formulation_names())}")
