"""Partial factors from one design. docs/factors.md explains them.

[R] Rackwitz (2000), section 6.
[B] Bhattacharya, Risk and Reliability in Bridges, section 6.
"""

from .design_point import at_design_point
from .fatigue_format import fatigue
from .formats import design_value, equivalent_beta, rating_factor
from .inverse import inverse_form
from .load_cases import from_load_cases

__all__ = [
    "at_design_point",
    "design_value",
    "equivalent_beta",
    "fatigue",
    "from_load_cases",
    "inverse_form",
    "rating_factor",
]


def __dir__() -> list[str]:
    return __all__
