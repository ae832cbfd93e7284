"""The SQP as a solver, with its options."""

from collections.abc import Mapping
from dataclasses import dataclass, fields
from numbers import Integral, Real
from typing import Any, Literal, Self

import numpy as np

from ..options import OptionError, parsed
from ..program import Program
from ..solution import Solution
from .iteration import minimise


@dataclass(frozen=True, kw_only=True)
class Sqp:
    """The slow-down SQP."""

    hessian: Literal["exact", "quasi-newton"] = "exact"
    """Of the Lagrangian. A program without second derivatives always gets the quasi-Newton one."""
    tolerance: float = 1e-9
    max_iterations: int = 300

    def __post_init__(self) -> None:
        if self.hessian not in ("exact", "quasi-newton"):
            raise OptionError(f"sqp's hessian must be 'exact' or 'quasi-newton', not {self.hessian!r}")
        if not _is(self.tolerance, Real) or not 0 < self.tolerance < np.inf:
            raise OptionError(f"sqp's tolerance must be a positive number, not {self.tolerance!r}")
        if not _is(self.max_iterations, Integral) or self.max_iterations < 0:
            raise OptionError(f"sqp's max_iterations must be a whole number from 0 up, not {self.max_iterations!r}")

    @classmethod
    def from_options(cls, options: Mapping[str, object]) -> Self:
        known = [field.name for field in fields(cls)]
        if unknown := [name for name in options if name not in known]:
            raise OptionError(f"sqp has no option {unknown[0]!r}; choose from {', '.join(known)}")
        values: dict[str, Any] = parsed(options)
        return cls(**values)

    @property
    def name(self) -> str:
        return "sqp"

    def solve(self, program: Program) -> Solution:
        exact = self.hessian == "exact" and program.has_hessian
        with np.errstate(all="ignore"):  # An overflow at a wild trial point only gets that point rejected.
            return minimise(program, exact=exact, tolerance=self.tolerance, max_iterations=self.max_iterations)


def _is(value: object, kind: type) -> bool:
    return isinstance(value, kind) and not isinstance(value, bool)
