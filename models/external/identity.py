"""What tells one callable from another in any process, so that a sweep does not take up the rows of other code.

It is a best effort, since code may read anything. No value and no trace is ever reused on its word.
"""

import inspect
from functools import partial
from types import CodeType, FunctionType, MethodType

import numpy as np

_DEPTH = 6


def identity_of(value: object, depth: int = _DEPTH) -> object:
    """Plain data: a function's code, and what its defaults, closure and global names hold."""
    if value is None or isinstance(value, str | int | float | np.ndarray):
        return value
    if hasattr(value, "identity") and not inspect.isclass(value):
        return value.identity()
    if depth == 0 or inspect.ismodule(value) or inspect.isclass(value):
        return getattr(value, "__name__", type(value).__name__)
    return [getattr(value, "__name__", type(value).__name__), [identity_of(it, depth - 1) for it in _parts(value)]]


def _parts(value: object) -> list[object]:
    match value:
        case FunctionType():
            held = inspect.getclosurevars(value)
            # Functions of other modules go by their names.
            foreign = (name for name, it in held.globals.items() if callable(it) and not _is_beside(it, value))
            own = held.globals.keys() - set(foreign)
            named = [held.globals[name] for name in sorted(own)]
            return [value.__code__, value.__defaults__, value.__kwdefaults__, *held.nonlocals.values(), *named]
        case CodeType():
            return [value.co_code.hex(), *value.co_names, *value.co_consts]
        case MethodType():
            return [value.__func__, value.__self__]
        case partial():
            return [value.func, *value.args, value.keywords]
        case dict():
            return [part for item in value.items() for part in item]
        case list() | tuple():
            return list(value)
    return [getattr(value, "__dict__", None), type(value).__call__ if callable(value) else None]


def _is_beside(other: object, function: FunctionType) -> bool:
    return getattr(other, "__module__", None) == function.__module__
