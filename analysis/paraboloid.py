"""The standard normal content of a paraboloid, by inverting its Laplace transform along the path of steepest descent.

P(v ≥ β + ½ Σ κᵢ yᵢ²) = (1/2πi) ∫ exp h(s) ds, with h(s) = s²/2 − βs − ½ Σ log(1 + κᵢs) − log s. From the saddle c
between 0 and the first positive singularity, the path h(s) = h(c) − τ²/2 turns this into
exp h(c)/π · ∫₀^∞ exp(−τ²/2) Im s′(τ) dτ, which neither oscillates nor cancels. Im h′ > 0 in the upper half plane,
so h takes each value there at most once, and Newton's method cannot land on a wrong branch.
"""

import numpy as np
from numpy.typing import NDArray

from ..solvers.mapping import Floats

Complexes = NDArray[np.complex128]

# h's other saddles lie π/2 or more off the path, which bounds the trapezoidal rule's error by about exp(−24).
_STEP = 0.15
_NODES = 46
_ITERATIONS = 60


def log_content(beta: Floats, curvatures: Floats) -> Floats:
    """log P for each row, or NaN where the path was lost."""
    result = np.empty(len(beta))
    step = max(64, 2**14 // (curvatures.shape[1] + 1))
    with np.errstate(all="ignore"):
        for start in range(0, len(beta), step):
            rows = slice(start, start + step)
            result[rows] = _integral(beta[rows], np.ascontiguousarray(curvatures[rows].T))
    return result


def _saddle(beta: Floats, kappa: Floats) -> Floats:
    """h′ rises from −∞ to +∞ on the interval, so bisection cannot fail."""
    reach = beta + np.maximum(kappa, 0).sum(axis=0) / 2
    low = np.zeros(len(beta))
    high = np.minimum(np.maximum(reach, 0) + 1, 1 / abs(kappa.min(axis=0, initial=0)))
    for _ in range(_ITERATIONS):
        s = (low + high) / 2
        rising = s - beta - (kappa / (1 + kappa * s)).sum(axis=0) / 2 > 1 / s
        low, high = np.where(rising, low, s), np.where(rising, s, high)
    return low


def _integral(beta: Floats, kappa: Floats) -> Floats:
    c = _saddle(beta, kappa)
    height = c * (c / 2 - beta) - np.log1p(kappa * c).sum(axis=0) / 2 - np.log(c)
    # With z = s − c: h(s) − h(c) = z²/2 + (c − β)z − Σ order·log(1 + rate·z).
    rates = np.vstack([kappa / (1 + kappa * c), 1 / c])
    orders = np.append(np.full(len(kappa), 0.5), 1.0)
    z = np.zeros(len(c), dtype=complex)
    velocity = 1j / np.sqrt(1 + orders @ rates**2)
    acceleration = np.zeros_like(z)
    total = velocity.imag / 2
    for tau in _STEP * np.arange(1, _NODES + 1):
        guess = _kept_above(z, _STEP * (velocity + _STEP / 2 * acceleration)) if tau > _STEP else _STEP * velocity
        z, slope, bend = _on_path(guess, tau, c - beta, rates, orders)
        velocity = -tau / slope
        acceleration = -(1 + bend * velocity**2) / slope
        total += np.exp(-(tau**2) / 2) * velocity.imag
    return np.asarray(height + np.log(total * _STEP / np.pi))


def _on_path(
    z: Complexes, tau: float, drift: Floats, rates: Floats, orders: Floats
) -> tuple[Complexes, Complexes, Complexes]:
    """Solves h(c + z) = h(c) − τ²/2 by Halley's method, and gives z, h′ and h″ there."""
    for _ in range(_ITERATIONS):
        # Real arithmetic is several times faster than NumPy's complex logarithm.
        real, imaginary = 1 + rates * z.real, rates * z.imag
        square = real * real + imaginary * imaginary
        logs = orders @ np.log(square) / 2 + 1j * (orders @ np.arctan2(imaginary, real))
        scale = rates / square
        real *= scale
        imaginary *= scale
        residual = z * (z / 2 + drift) - logs + tau**2 / 2
        slope = z + drift - orders @ real + 1j * (orders @ imaginary)
        bend = 1 + orders @ (real * real - imaginary * imaginary) - 2j * (orders @ (real * imaginary))
        move = -residual / (slope - residual * bend / (2 * slope))
        z = _kept_above(z, move)
        unsettled = abs(move) > 1e-7 * z.imag  # the last move leaves an error of its square in h′
        if not unsettled.any():
            break
    return z, np.where(unsettled, np.nan, slope + bend * move), bend


def _kept_above(z: Complexes, move: Complexes) -> Complexes:
    """z + move, cut short where it would come near the real axis, on which the singularities lie."""
    return np.asarray(z + move / np.maximum(1, -move.imag / (0.8 * z.imag)))
