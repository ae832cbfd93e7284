"""What a correction adds to β."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from ..solvers.mapping import Floats

CERTAIN = 1e3
"""A β that stands for ±inf in the formulas, far beyond any probability that a double holds."""


@dataclass(frozen=True)
class Shifts:
    """For each site, the `values` of two shifts and their `slopes` in the design; see `Inputs.shift`.

    The first takes the nearest point's β to the index of the whole site, so it counts the other points too. It also
    has its second derivatives in `bending`, and its standard `errors`.
    """

    values: Floats
    slopes: Floats
    bending: Floats
    errors: Floats

    @classmethod
    def none(cls, sites: int, size: int) -> Self:
        return cls(np.zeros((sites, 2)), np.zeros((sites, 2, size)), np.zeros((sites, size, size)), np.zeros(sites))

    def data(self, design: Floats) -> Floats:
        """As polynomials in the design itself, in the order of `Inputs.correction`."""
        terms = np.concatenate([(self.values - self.slopes @ design)[:, :, None], self.slopes], axis=2)
        terms[:, 0, 0] += self.bending @ design @ design / 2
        terms[:, 0, 1:] -= self.bending @ design
        return np.hstack([terms.reshape(len(terms), -1), self.bending.reshape(len(terms), -1)])


def stand_in(beta: Floats) -> Floats:
    """What a shift is added to, also where there is no design point."""
    return np.nan_to_num(beta, nan=CERTAIN, posinf=CERTAIN, neginf=-CERTAIN)
