"""Sequential quadratic programming with a slow-down in place of a line search. See docs/sqp.md."""

from .solver import Sqp

__all__ = ["Sqp"]
