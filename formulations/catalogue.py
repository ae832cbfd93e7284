"""The formulations by name."""

from ..models.errors import InputError, suggestion
from .formulation import Formulation
from .one_level import OneLevel

_FORMULATIONS: list[Formulation] = [OneLevel()]


def formulation_names() -> list[str]:
    return [formulation.name for formulation in _FORMULATIONS]


def formulation_named(name: str) -> Formulation:
    for formulation in _FORMULATIONS:
        if formulation.name == name:
            return formulation
    raise InputError(f"there is no formulation {name!r}{suggestion(str(name), formulation_names())}")
