"""The kinds of result that can be shown and saved."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from ...models.errors import InputError
from ...studies.appraisal import Appraisal, Outlook, Plan, Ranking
from ...studies.comparing.rows import Comparison
from ...studies.factors.design_point import Factors
from ...studies.factors.fatigue_format import Fatigue
from ...studies.factors.inverse import Inverse
from ...studies.factors.load_cases import CommonFactors
from ...studies.lifetime import Lifetime
from ...studies.results import NoAnswerError, Result
from ...studies.sensitivities import Sensitivities
from ...studies.simulate import Simulation
from ...studies.sweep import SweepResult
from ...studies.targets.from_costs import OptimalRates
from ...studies.targets.life_safety import Acceptance

if TYPE_CHECKING:
    from .view import View

_WITH_VIEWS: dict[str, type] = {
    "design": Result,
    "sweep": SweepResult,
    "comparison": Comparison,
    "sensitivities": Sensitivities,
    "lifetime": Lifetime,
    "simulation": Simulation,
    "appraisal": Appraisal,
}
"""The module of each name has its `VIEW`."""
KINDS = _WITH_VIEWS | {
    "outlook": Outlook,
    "ranking": Ranking,
    "plan": Plan,
    "factors": Factors,
    "fatigue_factors": Fatigue,
    "common_factors": CommonFactors,
    "inverse": Inverse,
    "acceptance": Acceptance,
    "optimal_rates": OptimalRates,
}
"""By the name that a saved file holds, which must never change."""


def checked(result: object) -> Any:
    """The result, also from the error that carries one."""
    result = result.result if isinstance(result, NoAnswerError) else result
    if type(result) not in KINDS.values():
        raise InputError(
            f"result: expected what optimize, analyze or another study returns, got {type(result).__name__}"
        )
    return result


def kind_of(result: object) -> str:
    return next(name for name, kind in KINDS.items() if type(result) is kind)


def view_of(result: object) -> "View[Any]":
    kind = kind_of(result)
    view: View[Any] = import_module(f".{kind if kind in _WITH_VIEWS else 'record'}", __package__).VIEW
    return view
