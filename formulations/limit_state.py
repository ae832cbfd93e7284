"""A failure mode in standard space, traced once for all its sites."""

from collections.abc import Mapping, Sequence
from functools import cached_property

import casadi as ca

from ..models.divisors import divisors
from ..models.expressions import Expression, Symbol
from ..models.problem import Problem
from ..models.standard_space import StandardSpace
from ..models.tracing import Kink, switch_by_sign
from ..solvers.blocks import dense
from ..solvers.mapping import Mapped
from .inputs import NOTHING, Inputs
from .search.smooth import Pieces, Smooth

_MOMENT = 1e-9  # years


class LimitState:
    """g(u, p) over only the random variables that it holds. p is the design, the parameters and the site."""

    def __init__(
        self, problem: Problem, g: Expression, random: Sequence[str], known: Mapping[str, ca.SX], inputs: Inputs
    ) -> None:
        self.inputs = inputs
        self.p = inputs.p
        self.space = StandardSpace(problem, random, known, inputs.marginals)
        self.u = self.space.u
        self._formula = g
        self._kinked = False
        self.value = self.space.tracer(self._note_kink)
        self.smooth = Smooth(self.value(g), self.u, self.p)
        self.pieces = self._pieces() if self._kinked else None

    def process_components(self, normal: ca.SX) -> ca.SX:
        """What a crossing rate needs of the surface's normal: α of each rectangular wave, then the velocity."""
        waves = normal.nz[list(self.space.waves)] if self.space.waves else NOTHING
        if not self.space.gaussians:
            return waves
        return ca.vertcat(waves, self.space.velocity(normal)) if self.space.waves else self.space.velocity(normal)

    @cached_property
    def drift(self) -> ca.SX:
        """dβ/dt at a design point. It is taken a moment later, since a root of the age has no slope at birth."""
        years = self.inputs.clock[0]
        return ca.substitute(ca.jacobian(self.smooth.g, years), years, years + _MOMENT) / ca.norm_2(
            self.smooth.gradient
        )

    @cached_property
    def describe(self) -> Mapped:
        """(u, p, normal) -> the point in physical space, and the sensitivities α."""
        normal = ca.SX.sym("normal", self.u.numel())
        x = ca.vertcat(*(self.value(Symbol(name)) for name in self.space.names))
        slopes = self.space.slopes(normal)
        alpha = slopes / ca.norm_2(slopes) if self.space.correlations else normal
        return Mapped([self.u, self.p, normal], [dense(x), dense(alpha)])

    @cached_property
    def divisors(self) -> list[Expression]:
        return divisors(self._formula, self.value.quantities)

    @cached_property
    def with_divisors(self) -> Mapped:
        """(u, p) -> g, and the divisors."""
        return Mapped([self.u, self.p], [dense(self.smooth.g), dense(ca.vertcat(*map(self.value, self.divisors)))])

    def _note_kink(self, kink: Kink) -> ca.SX:
        if not ca.depends_on(kink.margin, self.u):
            return self.inputs.switch(kink)
        self._kinked = True
        return switch_by_sign(kink)

    def _pieces(self) -> Pieces:
        choices: list[ca.SX] = []
        margins: list[ca.SX] = []

        def switch_by_choice(kink: Kink) -> ca.SX:
            if not ca.depends_on(kink.margin, self.u):
                return self.inputs.switch(kink)
            margins.append(kink.margin)
            choices.append(ca.SX.sym("choice"))
            return ca.if_else(choices[-1], kink.above, kink.below)

        g = self.space.tracer(switch_by_choice)(self._formula)
        return Pieces(ca.vertcat(g, *margins), self.u, self.p, ca.vertcat(*choices))
