"""Target reliabilities: published ones, those that costs imply, and life safety. See docs/targets.md."""

from .from_costs import optimal_rates
from .life_quality import LifeQuality, LifeTable
from .life_safety import acceptance
from .published import (
    allen_pf,
    beta_from_pf,
    bridge_beta,
    bridge_span_beta,
    convert_beta,
    convert_pf,
    fatal_accident_rate,
    fatigue_beta,
    group_risk_pf,
    individual_risk_pf,
    loss_pf,
    pf_from_beta,
    redundancy_margins,
    serviceability_beta,
    ultimate_beta,
)

__all__ = [
    "LifeQuality",
    "LifeTable",
    "acceptance",
    "allen_pf",
    "beta_from_pf",
    "bridge_beta",
    "bridge_span_beta",
    "convert_beta",
    "convert_pf",
    "fatal_accident_rate",
    "fatigue_beta",
    "group_risk_pf",
    "individual_risk_pf",
    "loss_pf",
    "optimal_rates",
    "pf_from_beta",
    "redundancy_margins",
    "serviceability_beta",
    "ultimate_beta",
]


def __dir__() -> list[str]:
    return __all__
