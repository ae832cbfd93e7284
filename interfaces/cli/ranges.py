"""The values of `--vary`."""

import math
from fractions import Fraction

from ...models.errors import InputError
from ...studies.grid import MAX_POINTS


def parsed_range(text: str) -> tuple[str, list[float]]:
    """NAME=FROM:TO:COUNT, evenly spaced with both ends, or NAME=A,B,C."""
    name, _, values = text.replace("−", "-").partition("=")
    try:
        if not name.strip():
            raise ValueError
        if ":" not in values:
            return name.strip(), [float(_decimal(value)) for value in values.split(",")]
        first, last, number = values.split(":")
        start, stop, count = _decimal(first), _decimal(last), int(number)
    except ValueError:
        raise InputError(
            f"--vary {text}: expected NAME=FROM:TO:COUNT with a whole COUNT, as in h=16:24:5, "
            "or a list of numbers, as in h=16,20,25"
        ) from None
    if not (1 if start == stop else 2) <= count <= MAX_POINTS:
        raise InputError(f"--vary {text}: COUNT is the number of values with both ends, from 2 to {MAX_POINTS:,}")
    return name.strip(), [float(start + (stop - start) * step / max(count - 1, 1)) for step in range(count)]


def _decimal(text: str) -> Fraction:
    """Exact, so that 0.1:0.5:5 holds 0.3 and not 0.30000000000000004."""
    if not math.isfinite(number := float(text)):
        raise ValueError
    return Fraction(repr(number))
