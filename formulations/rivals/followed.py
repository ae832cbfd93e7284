"""What every rival starts from: the β-points of one mode, each on a smooth branch of its limit state."""

from dataclasses import dataclass
from typing import Self

import casadi as ca
import numpy as np

from ...models.errors import InputError
from ...solvers.mapping import Floats, Mapped
from ..draft import Draft
from ..mode_model import ModeModel
from ..search.points import Points
from ..search.smooth import Smooth
from ..search.surface import length

Orders = tuple[int | None, int | None, int | None]
"""The highest derivative of g that a block function's values, Jacobian and Hessian evaluate, for a study to count.

None stands where the function evaluates g only through a search, which is counted as it goes.
"""


class NotApplicableError(InputError):
    """The formulation cannot state this problem."""

    @classmethod
    def because(cls, formulation: str, reason: str) -> Self:
        return cls(f"the formulation {formulation} does not apply: {reason}")


@dataclass(frozen=True)
class Followed:
    """`smooth.p` is the design and then a row of `data`. There is a row for each point."""

    name: str
    mode: ModeModel
    points: Points
    smooth: Smooth
    data: Floats

    @property
    def data_symbols(self) -> ca.SX:
        state = self.mode.limit_state
        return state.inputs.data if state.pieces is None else ca.vertcat(state.inputs.data, state.pieces.choices)

    @property
    def design_symbols(self) -> ca.SX:
        return self.mode.limit_state.inputs.design

    @property
    def sensitivity(self) -> Mapped:
        """(u, p) -> the gradients of g in the design and in u."""
        smooth = self.smooth
        return self.mode.once(
            "sensitivity",
            lambda: Mapped(
                [smooth.u, smooth.p], [ca.densify(ca.gradient(smooth.g, self.design_symbols)), smooth.gradient]
            ),
        )

    def p(self, design: Floats) -> Floats:
        return np.hstack([np.tile(design, (len(self.data), 1)), self.data])

    def slopes(self, u: Floats, design: Floats) -> Floats:
        """‖∇g‖ as a column: the scale that gives a row of g the units of β."""
        with np.errstate(all="ignore"):
            slopes = length(self.smooth.first(u, self.p(design))[1])
        return np.where(np.isfinite(slopes) & (slopes > 0), slopes, 1.0)[:, None]


def followed(formulation: str, draft: Draft) -> list[Followed]:
    groups = []
    for name, points in draft.start.points.items():
        mode = draft.start.sites[name].mode
        if points.weights[:, 1:].any():
            reason = f"a design point of mode {mode.name} lies on a kink of g, where there is no gradient"
            raise NotApplicableError.because(formulation, reason)
        state = mode.limit_state
        smooth = state.smooth if state.pieces is None else state.pieces.branch
        groups.append(Followed(name, mode, points, smooth, np.hstack([draft.data(name, points), points.choices])))
    return groups
