"""The symbols that all of a model's traced functions share."""

from collections.abc import Iterable, Sequence

import casadi as ca
import numpy as np

from ..models.behaviour import random_variable
from ..models.expressions import Symbol
from ..models.problem import Problem
from ..models.quantities import AGE, DesignVariable, RandomVariable, SituationColumn
from ..models.standard_space import Marginals, StandardSpace
from ..models.tracing import Kink, Tracer, switch_by_sign
from ..solvers.mapping import Floats
from .memo import Memo

SHARP = 1e-8
"""The rounding at which results are computed, as a fraction of the design variables' size."""
NOTHING = ca.SX(0, 1)


def column(parts: Iterable[ca.SX]) -> ca.SX:
    """As `ca.vertcat`, whose every call is slow, but with none for a single part."""
    listed = [part for part in parts if part.numel()]
    return NOTHING if not listed else listed[0] if len(listed) == 1 else ca.vertcat(*listed)


class Inputs(Memo):
    """A program varies the `design`. It holds as data the `parameters` and, for each β-point, its `site`.

    The parameters are the rounding, the design variables' sizes, and the constants, so that a change of these
    needs no new trace. A site is a situation, an age, a value of the kept variables and, in a corrected model, two
    shifts of β. An age is a combination of the `anchors`, so that time nodes move with the inspection interval.

    An optimum often lies just where a min, max or abs of the design changes branch, and no Newton step settles
    there. Such kinks are rounded off, over a width that is a parameter, so that a solver can start with a wide one.
    """

    def __init__(self, problem: Problem, constants: Sequence[str], *, timed: bool, corrected: bool) -> None:
        super().__init__()
        self.constants, self.rounded = list(constants), False
        self.known: dict[str, ca.SX] = {}
        self.design = self._symbols(problem.named(DesignVariable))
        count = self.design.numel()
        self._rounding, self._sizes = ca.SX.sym("rounding"), ca.SX.sym("size", count)
        self.parameters = ca.vertcat(self._rounding, self._sizes, self._symbols(constants))
        self.situation = self._symbols(problem.named(SituationColumn))
        self.anchors = self._anchors(problem) if timed else NOTHING
        self.clock = ca.SX.sym("clock", self.anchors.numel())
        if timed:
            self.known[AGE] = ca.dot(self.clock, self.anchors)
        kept = [name for name in problem.named(RandomVariable) if random_variable(problem, name).kept]
        self.kept, self.conditional = NOTHING, self.known
        if kept:
            space = StandardSpace(problem, kept, self.known)
            self.kept, value = space.u, space.tracer()
            self.conditional = self.known | {name: value(Symbol(name)) for name in kept}
        self.value = Tracer(problem.quantities, self.conditional, switch=self.switch)
        self.marginals = Marginals(problem, self.value)
        self.correction = ca.SX.sym("correction", (2 * (1 + count) + count**2) * corrected)
        self.site = column([self.situation, self.clock, self.kept, self.correction])
        self.data = column([self.parameters, self.site])
        self.p = ca.vertcat(self.design, self.data)

    def shift(self, which: int) -> ca.SX | None:
        """The first, a parabola in the design, corrects β everywhere; the second, a plane, only in the costs."""
        if not self.correction.numel():
            return None
        size, design = 1 + self.design.numel(), self.design
        plane = ca.dot(self.correction[which * size : (which + 1) * size], ca.vertcat(1, design))
        if which or size == 1:
            return plane
        return plane + ca.dot(self.correction[2 * size :], ca.vec(ca.mtimes(design, design.T))) / 2

    def sites(self, situations: Floats, clocks: Floats | None = None, kept: Floats | None = None) -> Floats:
        """A row for every combination. The age varies fastest, and the situation slowest."""
        clocks = np.zeros((1, self.clock.numel())) if clocks is None else clocks
        kept = np.zeros((1, self.kept.numel())) if kept is None else kept
        data = np.zeros((len(situations), len(kept), len(clocks), self.site.numel()))
        first, second, third = np.cumsum([situations.shape[1], clocks.shape[1], kept.shape[1]])
        data[..., :first] = situations[:, None, None]
        data[..., first:second], data[..., second:third] = clocks, kept[:, None]
        return data.reshape(len(situations) * len(kept) * len(clocks), -1 if data.size else 0)

    def switch(self, kink: Kink) -> ca.SX:
        sharp = switch_by_sign(kink)
        if kink.bend is None or not ca.depends_on(kink.margin, self.design):
            return sharp
        self.rounded = True
        slopes = ca.gradient(kink.margin, self.design) * self._sizes
        width_squared = self._rounding**2 * ca.sumsqr(slopes) + 1e-100
        size = ca.if_else(kink.margin >= 0, kink.margin, -kink.margin)
        # Turns |margin| into sqrt(margin² + width²), without cancellation far from the kink.
        return sharp + kink.bend / 2 * width_squared / (ca.sqrt(kink.margin**2 + width_squared) + size)

    def _symbols(self, names: Sequence[str]) -> ca.SX:
        symbols = ca.SX.sym("x", len(names))
        self.known |= {name: symbols.nz[i] for i, name in enumerate(names)}
        return symbols

    def _anchors(self, problem: Problem) -> ca.SX:
        """One year, the interval, the delay, and then the ends of assigned lives, where the density may jump."""
        normals = {name: ca.SX.sym("z") for name in problem.named(RandomVariable)}
        value, inspection = Tracer(problem.quantities, self.known, normals, self.switch), problem.inspected
        times = [None, None] if inspection is None else [inspection.interval, inspection.delay]
        ends = [end for mode in problem.modes.values() if mode.life for end in mode.life.ends(value) if end is not None]
        varying = ca.vertcat(self.situation, *normals.values())
        fixed = [end for end in ends if not end.is_zero() and not ca.depends_on(end, varying)]
        return ca.densify(ca.vertcat(ca.SX(1.0), *(0.0 if time is None else value(time) for time in times), *fixed))
