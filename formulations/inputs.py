"""The symbols that all of a model's traced functions share."""

import casadi as ca
import numpy as np

from ..models.bounds import Bounds
from ..models.problem import Problem
from ..models.tracing import Kink, Tracer, switch_by_sign

SHARP = 1e-8
"""The rounding at which results are computed, as a fraction of the design variables' size."""


class Inputs:
    """The `design`, which a program varies, and the `parameters`, which it holds as data.

    An optimum often lies just where a min, max or abs of the design changes branch, and no Newton step settles
    there. Such kinks are rounded off, over a width that is a parameter, so that a solver can start with a wide one.
    """

    def __init__(self, problem: Problem, bounds: Bounds) -> None:
        self.design = ca.SX.sym("design", len(bounds.names))
        self.parameters = ca.SX.sym("rounding")
        self.known = {name: self.design[i] for i, name in enumerate(bounds.names)}
        self.value = Tracer(problem.quantities, self.known, switch=self.switch)
        self.rounded = False
        self._sizes = bounds.scale(bounds.start)

    @staticmethod
    def parameter_values(rounding: float = SHARP) -> np.ndarray:
        return np.array([rounding])

    def switch(self, kink: Kink) -> ca.SX:
        sharp = switch_by_sign(kink)
        if kink.bend is None or not ca.depends_on(kink.margin, self.design):
            return sharp
        self.rounded = True
        slopes = ca.gradient(kink.margin, self.design) * self._sizes
        width_squared = self.parameters[0] ** 2 * ca.sumsqr(slopes) + 1e-100
        size = ca.if_else(kink.margin >= 0, kink.margin, -kink.margin)
        # Turns |margin| into sqrt(margin² + width²), without cancellation far from the kink.
        return sharp + kink.bend / 2 * width_squared / (ca.sqrt(kink.margin**2 + width_squared) + size)
