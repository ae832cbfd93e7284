"""Partial factors from one design. docs/factors.md explains them.

[R] Rackwitz (2000), section 6.
[B] Bhattacharya, Risk and Reliability in Bridges, section 6.
"""

from .combination import combination
from .design_point import at_design_point
from .fatigue import fatigue
from .formats import design_value, equivalent_beta, rating_factor
from .inverse import inverse_form

__all__ = [
    "at_design_point",
    "combination",
    "design_value",
    "equivalent_beta",
    "fatigue",
    "inverse_form",
    "rating_factor",
]
