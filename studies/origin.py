"""The call that a result came from. It travels with the result, so a report never shows another problem."""

import inspect
import os
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import wraps
from pathlib import PurePath
from typing import Any, ParamSpec, TypeVar

from ..models.expressions import Number, Symbol
from ..models.problem import Problem
from .parallel.journal import described
from .results import NoAnswerError, Result

_P = ParamSpec("_P")
_R = TypeVar("_R")

_NO_BEARING = ("executor", "progress")  # on the numbers


@dataclass(frozen=True, kw_only=True)
class Origin:
    """`problems` are copies with the call's `values` put in, and `failure` says why it gave no answer.

    A result that is read from a file has no problems, but their `statements` in words and the `versions` of its day.
    """

    verb: str
    options: Mapping[str, Any]
    failure: str = ""
    problems: Mapping[str, Problem] = field(default_factory=dict)
    statements: Mapping[str, Mapping[str, Mapping[str, Mapping[str, str]]]] = field(default_factory=dict)
    versions: Mapping[str, str] = field(default_factory=dict)

    def __getstate__(self) -> dict[str, Any]:
        """A result can be pickled even if its problem holds a function that cannot."""
        return {**vars(self), "problems": {}}


def origin_of(result: object) -> Origin | None:
    return getattr(result, "_origin", None)


def attach(result: _R, origin: Origin) -> _R:
    """It is no field: results compare by their numbers, and one changed by `replace` no longer stems from the call."""
    object.__setattr__(result, "_origin", origin)
    return result


def recorded(verb: Callable[_P, _R]) -> Callable[_P, _R]:
    """A verb's first argument is its problem, or several, if it has any."""
    signature = inspect.signature(verb)

    @wraps(verb)
    def run(*args: _P.args, **kwargs: _P.kwargs) -> _R:
        def origin() -> Origin:
            bound = signature.bind(*args, **kwargs)
            bound.apply_defaults()
            rest = list(bound.arguments.items())
            stated = rest.pop(0)[1] if rest[0][0].startswith("problem") else ()
            options: dict[str, Any] = {}
            for name, value in rest:
                options |= value if signature.parameters[name].kind is inspect.Parameter.VAR_KEYWORD else {name: value}
            return origin_from(verb.__name__, stated, options)

        try:
            return attach(verb(*args, **kwargs), origin())
        except NoAnswerError as error:
            # What was reached may be the result of an inner call, on a changed problem.
            attach(error.result, replace(origin_of(error.result) or origin(), failure=str(error)))
            raise

    return run


def origin_from(verb: str, stated: object, options: Mapping[str, Any], failure: str = "") -> Origin:
    listed = stated if isinstance(stated, Sequence) else [stated]
    numbered = ((f"{i}. {getattr(it, 'title', '')}", it) for i, it in enumerate(listed, 1))
    named = stated.items() if isinstance(stated, Mapping) else numbered
    return Origin(
        verb=verb,
        options={name: _written(value) for name, value in options.items() if name not in _NO_BEARING},
        failure=failure,
        problems={name: it.with_values(options.get("values") or {}) for name, it in named if isinstance(it, Problem)},
    )


def _written(value: Any) -> Any:
    """As JSON holds it."""
    value = value.tolist() if hasattr(value, "tolist") else value
    if isinstance(value, Result):
        value = {"status": value.status, "design": value.design}
    elif isinstance(value, Number | Symbol):
        value = value.value if isinstance(value, Number) else value.name
    elif type(value).__module__.startswith("betapoint.models.") and hasattr(value, "__dict__"):  # a law, a repair
        value = {type(value).__name__: vars(value)}
    if isinstance(value, Mapping):
        return {str(key): _written(item) for key, item in value.items()}
    if isinstance(value, list | tuple | range):
        return [_written(item) for item in value]
    return value if isinstance(value, float) else os.fspath(value) if isinstance(value, PurePath) else described(value)
