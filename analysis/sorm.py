"""Second-order reliability at many design points at once, with one row for each point.

Near its design point the failure domain is taken as v ≥ β + ½ Σ κᵢ yᵢ², where v runs against the normal and y along
the principal directions. So a positive curvature κ shrinks the failure domain, whatever the sign of β. Each formula
gives the generalised index −Φ⁻¹(Pf) through logarithms, and so cannot underflow. It sees one smooth point only:
kinks and further design points are the caller's concern.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ..solvers.mapping import Floats
from .paraboloid import log_content


@dataclass(frozen=True)
class SecondOrder:
    """For each point, the generalised index. Where that is NaN, `reason` says why; elsewhere it is None."""

    index: Floats
    reason: NDArray[np.object_]


def breitung(beta: Floats, curvatures: Floats) -> SecondOrder:
    """Φ(−β) Π(1 + βκ)^−½, for large |β|. Where β < 0 it is applied to the safe domain."""
    return _asymptotic(beta, curvatures, abs(beta), "β")


def hohenbichler_rackwitz(beta: Floats, curvatures: Floats) -> SecondOrder:
    """Φ(−β) Π(1 + ψκ)^−½ with ψ = φ(β)/Φ(−β). Where β < 0 it is applied to the safe domain, so it jumps at β = 0."""
    from scipy.special import erfcx

    with np.errstate(divide="ignore"):
        return _asymptotic(beta, curvatures, np.sqrt(2 / np.pi) / erfcx(abs(beta) / np.sqrt(2)), "φ(β)/Φ(−β)")


def tvedt(beta: Floats, curvatures: Floats) -> SecondOrder:
    """The exact content of the paraboloid, to 1e-8 of the smaller of Pf and 1 − Pf, and smooth in the inputs.

    It exists for any β and κ. Where 1 + βκ < 0, though, the point is not the paraboloid's nearest, and the
    paraboloid may say little about the limit state.
    """
    from scipy.special import ndtri_exp

    finite = _is_finite(beta, curvatures)
    beta, curvatures = beta[finite], curvatures[finite]
    side = np.where(beta + curvatures.sum(axis=1) / 2 < 0, -1.0, 1.0)  # integrate the side that lacks the mean
    index = np.full(len(finite), np.nan)
    index[finite] = -side * ndtri_exp(log_content(side * beta, side[:, None] * curvatures))
    return _explained(index, finite, (np.isnan(index), "the integral over the paraboloid did not converge"))


def _asymptotic(beta: Floats, curvatures: Floats, factor: Floats, symbol: str) -> SecondOrder:
    from scipy.special import log_ndtr, ndtri_exp

    side = np.where(beta < 0, -1.0, 1.0)
    with np.errstate(all="ignore"):
        terms = (side * factor)[:, None] * curvatures
        log_far_side = log_ndtr(-abs(beta)) - np.log1p(terms).sum(axis=1) / 2
        index = -side * ndtri_exp(log_far_side)
    bent = np.asarray((terms <= -1).any(axis=1))
    return _explained(
        index,
        _is_finite(beta, curvatures),
        (log_far_side >= 0, "the formula gives a probability outside 0 to 1"),
        (bent, f"the surface bends too much towards the origin: 1 + κ·{symbol} is not positive"),
    )


def _is_finite(beta: Floats, curvatures: Floats) -> NDArray[np.bool_]:
    return np.asarray(np.isfinite(beta) & np.isfinite(curvatures).all(axis=1))


def _explained(index: Floats, finite: NDArray[np.bool_], *faults: tuple[NDArray[np.bool_], str]) -> SecondOrder:
    """Of several faults at one point, the last is named."""
    reason = np.full(len(index), None, dtype=object)
    for rows, text in (*faults, (~finite, "β or a curvature is not finite")):
        index[rows], reason[rows] = np.nan, text
    return SecondOrder(index, reason)
