"""What PMA, SORA and the single loop share: each limit as a target β, and g >= 0 at a point that far out."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import casadi as ca
import numpy as np

from ...solvers.blocks import BlockFunction, Pattern
from ...solvers.mapping import Floats
from ...solvers.program import Program
from ...solvers.solution import Solution
from ..draft import Draft
from ..formulation import Attempt
from ..inputs import column
from ..search.nearest import REACH
from ..search.points import Points
from ..search.surface import length
from .followed import Followed, NotApplicableError, Orders, followed

SETTLED = 1e-6
"""A change of a direction that counts as none. It is about the error that is left in the design's gradients."""
_MET = 1e-6


@dataclass
class Target:
    """The points u = −beta·direction, at which g is to be >= 0. A method turns the unit `direction` as it goes."""

    group: Followed
    beta: Floats
    direction: Floats

    @property
    def u(self) -> Floats:
        return -self.beta[:, None] * self.direction

    def add_rows(self, draft: Draft, function: BlockFunction, data: Floats) -> None:
        name, scale = self.group.name, self.group.slopes(self.u, draft.start.design)
        rows = draft.rows(f"{name}.performance", scale.shape, upper=np.inf, scale=scale)
        draft.family(name, function, [draft.design], [rows], data)

    def turn(self, direction: Floats) -> float:
        """Take the directions that are defined, and return the largest change."""
        before, self.direction = self.direction, np.where(np.isfinite(direction), direction, self.direction)
        return float(length(self.direction - before).max())

    def points(self, design: Floats) -> Points:
        """The method promises the target β where g >= 0, and nothing elsewhere."""
        g, gradient = self.group.smooth.first(self.u, self.group.p(design))
        promised = np.where(g[:, 0] >= -_MET * length(gradient), self.beta, -np.inf)
        return replace(self.group.points, u=self.u, beta=promised, normal=self.direction)


class Performance:
    """The part that the block functions of a moving point share. Their gradient is that of g with the point held."""

    hessian_pattern = None
    orders: Orders = None, 1, None

    def __init__(self, target: Target) -> None:
        self.target, self.sensitivity = target, target.group.sensitivity

    @property
    def jacobian_pattern(self) -> Pattern:
        columns = np.arange(self.target.group.design_symbols.numel())
        return np.zeros_like(columns), columns

    def hessian(self, variables: Floats, data: Floats, weights: Floats) -> Floats:
        raise ValueError("a moving point has no second derivatives")


def targets(formulation: str, draft: Draft) -> list[Target]:
    """Each starts in the direction of its β-point at the starting design."""
    for name, lifts in draft.start.ledger.lifts.items():
        if lifts:
            raise NotApplicableError.because(
                formulation,
                f"it only tests a mode against a target β, but a cost, a calibration or a sum needs the β of {name}",
            )
    return [Target(it, _target(formulation, draft, it), it.points.normal) for it in followed(formulation, draft)]


def design_of(draft: Draft, program: Program, solution: Solution) -> Floats:
    return (solution.x * program.variables.scale)[draft.design]


def attempt(design: Floats, ended: Sequence[Target], solutions: Sequence[Solution]) -> Attempt:
    return Attempt(design, {target.group.name: target.points(design) for target in ended}, solutions)


def _target(formulation: str, draft: Draft, group: Followed) -> Floats:
    """The least β that meets all the mode's limits, by bisection."""
    mode, points = group.mode, group.points
    margins = column(mode.margins.values())
    for symbols, what in ((mode.components, "the direction of its β-point"), (group.design_symbols, "the design")):
        if symbols.numel() and ca.depends_on(margins, symbols):
            reason = f"mode {mode.name} has no fixed target β, since the β that its limit asks for depends on {what}"
            raise NotApplicableError.because(formulation, reason)
    measure = mode.measure((), True)
    p = draft.model.p(draft.start.design, draft.start.sites[group.name].data[points.site])
    lower, upper = np.full(len(p), -REACH), np.full(len(p), REACH)
    for _ in range(50):
        middle = (lower + upper) / 2
        met = (measure(p, middle[:, None], points.normal)[3] >= 0).all(axis=1)
        lower, upper = np.where(met, lower, middle), np.where(met, middle, upper)
    if (lower == -REACH).any() or (upper == REACH).any():
        reason = f"mode {mode.name} has no target β, since its limit holds at every β or at none"
        raise NotApplicableError.because(formulation, reason)
    return upper
