"""A hash of everything that a problem states, the same in every process."""

import hashlib
import pickle
from collections.abc import Callable, Mapping
from dataclasses import fields, is_dataclass

import numpy as np

from .expressions import Expression, flattened


def fingerprint(stated: object) -> str:
    parts: list[str] = []
    _feed(stated, parts.append)
    return hashlib.sha256("\0".join(parts).encode(errors="backslashreplace")).hexdigest()


def _feed(value: object, write: Callable[[str], None]) -> None:
    if value is None or isinstance(value, str | int | float):
        write(repr(value))
    elif isinstance(value, Expression):
        for node in flattened(value):
            if isinstance(node, tuple) and not isinstance(node[0], str):
                _feed(node, write)
            else:
                write(repr(node))
    elif isinstance(value, Mapping):
        write("{")
        for key, item in value.items():
            if item is not None:  # so that a key which is added later leaves old fingerprints as they are
                _feed(key, write)
                _feed(item, write)
        write("}")
    elif isinstance(value, list | tuple | frozenset):
        write(f"[{len(value)}")
        for item in sorted(value) if isinstance(value, frozenset) else value:
            _feed(item, write)
    elif isinstance(value, np.ndarray):
        write(hashlib.sha256(value.tobytes()).hexdigest() if value.dtype == float else repr(value.tolist()))
    else:
        write(type(value).__name__)
        _feed(_state(value), write)


def _state(value: object) -> object:
    if hasattr(value, "identity"):
        return value.identity()
    if is_dataclass(value):
        return {part.name: getattr(value, part.name) for part in fields(value)}
    if type(value).__module__.startswith("betapoint."):
        return {key: item for key, item in vars(value).items() if not key.startswith("_")}
    return hashlib.sha256(pickle.dumps(value)).hexdigest()
