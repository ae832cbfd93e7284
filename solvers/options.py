"""Solver options as they arrive from a file or a command line."""

from collections.abc import Mapping
from contextlib import suppress


class OptionError(ValueError):
    """An unknown solver, or an option that a solver does not take."""


def parsed(options: Mapping[str, object]) -> dict[str, object]:
    """The options, with each text that spells a number or a truth value turned into one."""
    return {name: _parse(value) if isinstance(value, str) else value for name, value in options.items()}


def _parse(text: str) -> object:
    for kind in (int, float):
        with suppress(ValueError):
            return kind(text)
    return {"true": True, "false": False}.get(text.lower(), text)
