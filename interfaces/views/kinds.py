"""The kinds of result that can be shown and saved."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from ...models.errors import InputError
from ...studies.appraisal import Appraisal
from ...studies.comparing.rows import Comparison
from ...studies.lifetime import Lifetime
from ...studies.results import NoAnswerError, Result
from ...studies.sensitivities import Sensitivities
from ...studies.simulate import Simulation
from ...studies.sweep import SweepResult

if TYPE_CHECKING:
    from .view import View

KINDS: dict[str, type] = {
    "design": Result,
    "sweep": SweepResult,
    "comparison": Comparison,
    "sensitivities": Sensitivities,
    "lifetime": Lifetime,
    "simulation": Simulation,
    "appraisal": Appraisal,
}
"""By the name that a saved file holds, which must never change. The module of that name has its `VIEW`."""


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
    view: View[Any] = import_module(f".{kind_of(result)}", __package__).VIEW
    return view
