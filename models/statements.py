"""Turns the arguments of a problem's methods into what it stores."""

from typing import Any

from .distributions import Distribution, Uniform
from .errors import InputError, located
from .expressions import Expression
from .formulas import Formula, expression

_SPIKE = 1e-4  # the half-width of the uniform law that stands for a fixed time; it moves a transform by 1e-9


def parsed(place: str, **formulas: Formula | None) -> dict[str, Any]:
    expressions: dict[str, Expression | None] = dict.fromkeys(formulas)
    for key, formula in formulas.items():
        if formula is not None:
            with located(f"{place}.{key}"):
                expressions[key] = expression(formula)
    return expressions


def duration(place: str, **times: Distribution | Formula | None) -> dict[str, Any]:
    """Each as a distribution. A first time may also be "equilibrium"."""
    laws: dict[str, Any] = dict(times)
    for key, time in times.items():
        is_word = key.startswith("first_") and isinstance(time, str) and time == "equilibrium"
        if not (time is None or is_word or isinstance(time, Distribution)):
            fixed = parsed(place, **{key: time})[key]
            laws[key] = Uniform(lower=fixed * (1 - _SPIKE), upper=fixed * (1 + _SPIKE) + 1e-30)
    return laws


def refuse_second(existing: object) -> None:
    if existing is not None:
        raise InputError("stated twice")
