"""Published target reliabilities, and conversions between β, Pf and reference periods.

Names that end in `_beta` give a reliability index, and those that end in `_pf` a probability of failure.

[F] Diamantidis, Holický and Jung, in Faber et al. (eds.), Aspects of Structural Reliability (2007).
[R] Rackwitz (2000), section 8.
[B] Bhattacharya, Risk and Reliability in Bridges, section 3.3, which credits the authors named below.
"""

import math
from bisect import bisect_right
from typing import Literal

from scipy import special

from ...models.arguments import chosen, positive, within
from ...models.errors import InputError

_SafetyCost = Literal["large", "normal", "small"]


def ultimate_beta(
    safety_cost: _SafetyCost, consequences: Literal["minor", "moderate", "large"], *, existing: bool = False
) -> float:
    """For one year and one member, by the relative cost of safety; 0.5 less for an existing structure. [F] table 1.

    The table prints Pf = 5e-5 beside the 4.4 for small cost and moderate consequences; it should be 5e-6.
    """
    rows = {"large": (3.1, 3.3, 3.7), "normal": (3.7, 4.2, 4.4), "small": (4.2, 4.4, 4.7)}
    column = chosen("consequences", consequences, {"minor": 0, "moderate": 1, "large": 2})
    return round(chosen("safety_cost", safety_cost, rows)[column] - (0.5 if existing else 0.0), 1)


def serviceability_beta(safety_cost: _SafetyCost) -> float:
    """For one year. [R] table 1, which calls the three costs high, normal and low."""
    return chosen("safety_cost", safety_cost, {"large": 1.3, "normal": 1.7, "small": 2.3})


def fatigue_beta(*, inspectable: bool) -> float:
    """For the remaining life of an existing structure. ISO 13822, after [B]."""
    return 2.3 if inspectable else 3.1


def bridge_beta(limit_state: Literal["component", "system", "service_tension", "service_compression"]) -> float:
    """Ultimate targets for a bridge's lifetime, and the serviceability targets of a girder. Nowak et al., after [B]."""
    targets = {"component": 3.5, "system": 5.5, "service_tension": 1.0, "service_compression": 3.0}
    return chosen("limit_state", limit_state, targets)


def bridge_span_beta(span: float) -> float:
    """For one year, by the span in metres. Steenbergen et al., [B] table 3. On a boundary the higher target holds."""
    return (2.7, 3.3, 3.7, 4.4)[bisect_right((20, 50, 100), positive("span", span))]


def redundancy_margins(
    member: float, *, ultimate: float | None = None, functionality: float | None = None, damaged: float | None = None
) -> dict[str, float]:
    """By how much each given β of a bridge's system exceeds what the β of its first `member` to fail asks of it.

    The bridge is redundant enough if all three margins are >= 0. Ghosn and Moses, [B] eq 45.
    """
    states = {"ultimate": (ultimate, 0.85), "functionality": (functionality, 0.25), "damaged": (damaged, -2.7)}
    margins = {
        name: round(within(name, beta) - within("member", member) - needed, 12) + 0.0  # 4.35 - 3.5 must meet 0.85
        for name, (beta, needed) in states.items()
        if beta is not None
    }
    if not margins:
        raise InputError("give the β of at least one of ultimate, functionality and damaged")
    return margins


def individual_risk_pf(lethality: float, *, risk: float = 1e-6) -> float:
    """The yearly Pf that keeps one person's yearly `risk` of death, if a collapse kills with probability `lethality`.

    The default is that of ISO 2394, after [R]. [B] quotes 1e-5 for existing situations in the Netherlands.
    """
    return min(1.0, positive("risk", risk, 1) / positive("lethality", lethality, 1))


def loss_pf(tolerable_risk: float, loss: float) -> float:
    """The Pf at which the expected loss is the tolerable one, for the period that it refers to. [B] eq 47."""
    return min(1.0, positive("tolerable_risk", tolerable_risk) / positive("loss", loss))


def group_risk_pf(fatalities: float, *, constant: float = 0.01, exponent: float = 2.0) -> float:
    """The yearly Pf = constant / fatalities^exponent of [B] eq 48. The defaults are those of Steenbergen et al."""
    decay = within("fatalities", fatalities, 1) ** -within("exponent", exponent, 0)
    return min(1.0, positive("constant", constant) * decay)


def allen_pf(fatalities: float, *, activity: float, warning: float = 1.0) -> float:
    """Allen's yearly Pf = 1e-5 activity / (warning √fatalities), after [B].

    `activity` is 1 for buildings, 3 for bridges and 10 offshore; `warning` runs from 0.01 (fail-safe) to 1 (none).
    """
    constant = 1e-5 * positive("activity", activity) / within("warning", warning, 0.01, 1)
    return group_risk_pf(fatalities, constant=constant, exponent=0.5)


def fatal_accident_rate(probability: float, hours: float) -> float:
    """Deaths in 1e8 hours of exposure, from the `probability` of a death in so many person-`hours`. [B] eq 49."""
    return 1e8 * within("probability", probability, 0, 1) / positive("hours", hours)


def pf_from_beta(beta: float) -> float:
    """Φ(−β)."""
    return float(special.ndtr(-within("beta", beta)))


def beta_from_pf(pf: float) -> float:
    """−Φ⁻¹(Pf)."""
    return 0.0 - float(special.ndtri(within("pf", pf, 0, 1)))


def convert_pf(pf: float, *, from_years: float, to_years: float) -> float:
    """Pf for another reference period, if failures in different periods are independent."""
    ratio = positive("to_years", to_years) / positive("from_years", from_years)
    return 1.0 if within("pf", pf, 0, 1) == 1 else -math.expm1(ratio * math.log1p(-pf))


def convert_beta(beta: float, *, from_years: float, to_years: float) -> float:
    """β for another reference period, if failures in different periods are independent: Φ(β') = Φ(β)^(to/from)."""
    ratio = positive("to_years", to_years) / positive("from_years", from_years)
    log_pf = special.log_ndtr(-within("beta", beta))
    if max(log_pf, log_pf + math.log(ratio)) < -40:  # Pf grows in proportion, and log Φ(β) would underflow
        return -float(special.ndtri_exp(log_pf + math.log(ratio)))
    return float(special.ndtri_exp(ratio * special.log_ndtr(beta)))
