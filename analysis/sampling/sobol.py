"""Scrambled Sobol points."""

import numpy as np

from ...solvers.mapping import Floats

_BITS = 30


def sobol_points(count: int, size: int, rng: np.random.Generator) -> Floats:
    """Points strictly inside the unit cube; `count` is a power of two."""
    from scipy.stats import qmc

    # The points lie on a grid that includes zero. A shift within one cell makes each exactly uniform.
    shift = rng.uniform(2.0**-20, 1 - 2.0**-20, size) / 2**_BITS
    return np.asarray(qmc.Sobol(size, bits=_BITS, rng=rng).random(count) + shift)
