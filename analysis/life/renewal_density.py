"""The rate of failures over time, if each is followed at once by a new structure."""

import numpy as np

from ...solvers.mapping import Floats
from .curve import Curve

_CELLS, _SPAN = 2**15, 6.0  # the lattice of the renewal density, and how many median lives it covers at least
_DAMPING = 1e-3  # over the lattice, so that what the FFT wraps around is 1e-12
_OVERSHOOT = 1e-4


def renewal_density(curve: Curve, ages: Floats) -> tuple[Floats, tuple[float, float] | None]:
    """h = f + f∗h at ages that are edges (Rackwitz 2000, eq 9), and the age and height of its peak if it has one."""
    if (at_birth := curve.failed[0, 0]) > 1 - 1e-12:
        return np.full(len(ages), np.nan), None
    if curve.failed[-1, -1] <= at_birth * (1 + 1e-9):  # it fails at construction or never
        return np.zeros(len(ages)), None
    typical = curve.quantiles([(at_birth + curve.failed[-1, -1]) / 2])[0] or curve.edges[-1]
    span, peak, later = _SPAN * typical, None, np.full(len(ages), np.nan)
    # Each lattice serves the ages that it resolves, and the next is coarser.
    for level in range(1 + max(0, int(np.ceil(np.log2(max(ages.max(), span) / span) / 3)))):
        times, first, whole = _lattice(curve, span * 8**level)
        peak = peak if level else _peak(times, whole)
        unknown = np.isnan(later) & (ages <= span * 8**level)
        repeats = np.append(0.0, whole - first / (1 - at_birth) ** 2)
        later[unknown] = np.interp(ages[unknown], np.append(0.0, times), repeats)
    # A failure at age zero repeats any renewal, before it and after it.
    return np.maximum(later, 0.0) + curve.at_edges(curve.density, ages) / (1 - at_birth) ** 2, peak


def _lattice(curve: Curve, span: float) -> tuple[Floats, Floats, Floats]:
    """f and h of the life rounded to a lattice, on which the renewal equation is a quotient of power series."""
    step, counts = span / _CELLS, np.arange(_CELLS + 1)
    masses = np.diff(curve.between(curve.failed, (counts + 0.5) * step), prepend=0.0)
    damping = _DAMPING ** (counts / _CELLS)
    series = np.fft.rfft(masses * damping, 4 * _CELLS)
    renewals = np.fft.irfft(series / (1 - series))[: _CELLS + 1] / damping
    ages: Floats = counts[1:].astype(np.float64) * step
    return ages, masses[1:] / step, renewals[1:] / step


def _peak(times: Floats, density: Floats) -> tuple[float, float] | None:
    top = int(density.argmax())
    if not density[top] > (1 + _OVERSHOOT) * max(density[0], density[-1]):
        return None
    before, at, after = density[top - 1 : top + 2]
    return float(times[top] + times[0] * (before - after) / (2 * (before - 2 * at + after))), float(at)
