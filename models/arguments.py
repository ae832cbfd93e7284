"""Checks on the plain numbers and choices that look-up functions take."""

import math
from collections.abc import Mapping
from numbers import Integral, Real
from typing import TypeVar

from .errors import InputError, suggestion

T = TypeVar("T")


def within(name: str, value: float, lower: float = -math.inf, upper: float = math.inf) -> float:
    """A finite number between the bounds, which are allowed."""
    if isinstance(value, bool) or not isinstance(value, Real) or not math.isfinite(value):
        raise InputError(f"{name}: expected a finite number, not {value!r}")
    if not lower <= value <= upper:
        allowed = f"at least {lower:g}" if upper == math.inf else f"between {lower:g} and {upper:g}"
        raise InputError(f"{name}: must be {allowed}, not {value:g}")
    return float(value)


def positive(name: str, value: float, upper: float = math.inf) -> float:
    if within(name, value) <= 0:
        raise InputError(f"{name}: must be above 0, not {value:g}")
    return within(name, value, 0, upper)


def whole_number(name: str, value: object, least: int, most: int | None = None) -> int:
    if not isinstance(value, bool) and isinstance(value, Integral) and least <= int(value) <= (most or int(value)):
        return int(value)
    allowed = f"of at least {least}" if most is None else f"from {least} to {most:,}"
    raise InputError(f"{name}: expected a whole number {allowed}, not {value!r}")


def chosen(name: str, word: str, choices: Mapping[str, T]) -> T:
    if not isinstance(word, str) or word.casefold() not in choices:
        raise InputError(f"{name}: unknown choice {word!r}{suggestion(str(word), choices)}")
    return choices[word.casefold()]
