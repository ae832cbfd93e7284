"""Tables whose keys are the keywords of a Python function, which their `kind` chooses."""

import inspect
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

from ...models.arguments import chosen
from ...models.distributions import Distribution
from ...models.errors import InputError, located, suggestion
from ...models.parts import evidence

Table = Mapping[str, Any]
ReadLaw = Callable[[Table], Distribution]

_EVIDENCE: dict[str, Callable[..., object]] = {
    "observed": evidence.Observed,
    "measured": evidence.Measured,
    "not_detected": evidence.NotDetected,
    "specimens": evidence.Specimens,
}


def argument(key: str, value: Any, read_law: ReadLaw | None = None) -> Any:
    """A value, with its tables of evidence and its distributions made into objects."""
    if isinstance(value, list):
        return [argument(key, item, read_law) for item in value]
    with located(key):
        if isinstance(value, dict) and key == "evidence":
            return bound(*of_kind(value, _EVIDENCE))()
        if isinstance(value, dict) and "distribution" in value and read_law is not None:
            return read_law(value)
    return value


def of_kind(table: Table, kinds: Mapping[str, Callable[..., Any]]) -> tuple[Callable[..., Any], Table]:
    if "kind" not in table:
        raise InputError(f"kind: is missing{suggestion('', kinds)}")
    return chosen("kind", table["kind"], kinds), {key: value for key, value in table.items() if key != "kind"}


def bound(function: Callable[..., Any], table: Table, *first: object) -> Callable[[], Any]:
    parameters = list(inspect.signature(function).parameters.values())
    taken, named = parameters[: len(first)], [it for it in parameters[len(first) :] if it.kind != it.VAR_KEYWORD]
    keys, is_open = [it.name for it in named], parameters[-1].kind == parameters[-1].VAR_KEYWORD
    unknown = [key for key in table if key not in keys and (not is_open or key in (it.name for it in taken))]
    mistakes = [f"{key}: unknown key{suggestion(key, keys)}" for key in unknown]
    if mistakes := mistakes + [
        f"{it.name}: is missing" for it in named if it.default is it.empty and it.name not in table
    ]:
        raise InputError(*mistakes)
    return partial(function, *first, **table)
