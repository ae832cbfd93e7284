"""A limit state's values and derivatives in u, as compiled functions."""

from functools import cached_property

import casadi as ca
import numpy as np

from ...solvers.blocks import dense
from ...solvers.mapping import Floats, Mapped


class Smooth:
    """g(u, p) with its derivatives in u. Each is compiled when it is first used."""

    def __init__(self, g: ca.SX, u: ca.SX, p: ca.SX) -> None:
        self.g, self.u, self.p, self.size = dense(g), u, p, u.numel()

    @cached_property
    def gradient(self) -> ca.SX:
        return dense(ca.gradient(self.g, self.u))

    @cached_property
    def value(self) -> Mapped:
        return Mapped([self.u, self.p], [self.g])

    @cached_property
    def first(self) -> Mapped:
        return Mapped([self.u, self.p], [self.g, self.gradient])

    @cached_property
    def second(self) -> Mapped:
        hessian = ca.jacobian(self.gradient, self.u, {"symmetric": True})
        return Mapped([self.u, self.p], [self.g, self.gradient, dense(hessian)])


class Pieces:
    """A limit state with kinks or jumps, as smooth branches.

    Each abs, min, max and where that depends on u is a switch, and a branch is a choice (0 or 1) for each.
    A branch holds where the margins of the switches chosen 1 are >= 0, and the others' < 0. `faces` has g on
    the branch and then those margins: the surfaces on which a design point can lie.
    """

    def __init__(self, faces: ca.SX, u: ca.SX, p: ca.SX, choices: ca.SX) -> None:
        self.faces, self.u, self.p, self.choices = dense(faces), u, p, choices
        self.count = choices.numel()

    @cached_property
    def branch(self) -> Smooth:
        """g on a branch, whose choices follow p."""
        return Smooth(self.faces[0], self.u, ca.vertcat(self.p, self.choices))

    @cached_property
    def first(self) -> Mapped:
        """(u, p, choices) -> the faces, and their gradients one after the other."""
        return Mapped([self.u, self.p, self.choices], [self.faces, dense(ca.jacobian(self.faces, self.u).T)])

    @cached_property
    def sensitivity(self) -> Mapped:
        """(u, p, choices) -> the gradient in p of the branch's β."""
        slopes = ca.gradient(self.faces[0], self.p) / ca.norm_2(self.branch.gradient)
        return Mapped([self.u, self.p, self.choices], [dense(slopes)])

    @cached_property
    def _margins(self) -> Mapped:
        return Mapped([self.u, self.p, self.choices], [self.faces[1:]])

    def choices_at(self, u: Floats, p: Floats) -> Floats:
        """The branch that holds at each point. A margin depends only on earlier choices, so this settles."""
        choices = np.zeros((len(u), self.count))
        while not np.array_equal(choices, updated := (self._margins(u, p, choices)[0] >= 0).astype(float)):
            choices = updated
        return choices
