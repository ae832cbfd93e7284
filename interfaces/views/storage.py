"""Results in JSON files, whole. Fields are found from the dataclasses, so a new one needs nothing here."""

import json
import math
from collections.abc import Mapping, Sequence
from dataclasses import MISSING, fields, is_dataclass
from functools import cache
from os import PathLike
from pathlib import Path
from types import UnionType
from typing import Any, Literal, Union, get_args, get_origin, get_type_hints

import numpy as np

from ...models.errors import InputError, located
from ...studies.origin import Origin, attach
from ...studies.results import FORMAT
from ..files.output import OwnFile
from ..files.text import decode
from .kinds import KINDS, checked, kind_of
from .provenance import provenance

_FILE = OwnFile("saved result", (".json",), '{"betapoint_result": ')
_SPECIAL = "$number"  # strict JSON has no NaN and no infinity
_hints = cache(get_type_hints)


def save_result(result: object, path: str | PathLike[str]) -> None:
    """Write a result to a JSON file, with the problem in words, the options and the versions that gave it.

    The only file that it replaces is a saved result.
    """
    result = checked(result)
    content = {"betapoint_result": kind_of(result), "format": FORMAT, "result": result, "origin": provenance(result)}
    _FILE.write(path, json.dumps(_encoded(content), allow_nan=False) + "\n")


def load_result(path: str | PathLike[str]) -> Any:
    """The result that `save_result` wrote. Nothing in the file is run, and its numbers are not checked again."""
    with located(str(path)):
        try:
            content = json.loads(decode(Path(path).read_bytes()), object_hook=_number)
        except OSError as error:
            raise InputError(f"cannot be read: {error.strerror or error}") from None
        except (ValueError, RecursionError) as error:
            raise InputError(f"is not valid JSON: {error}") from None
        if not isinstance(content, dict) or not isinstance(kind := content.get("betapoint_result"), str):
            raise InputError("is no result that save_result wrote")
        if type(found := content.get("format")) is not int or found < 1:
            raise InputError("has no format number")
        if found > FORMAT:
            raise InputError(f"has format {found}, and this betapoint reads up to {FORMAT}; upgrade betapoint")
        if kind not in KINDS:
            raise InputError(f"holds a result of the unknown kind {kind!r}; upgrade betapoint")
        result = _decoded(content.get("result"), KINDS[kind], "result")
        origin = _decoded(content.get("origin"), Origin | None, "origin")
        return result if origin is None else attach(result, origin)


def _encoded(value: Any) -> Any:
    if is_dataclass(value):
        # An empty tuple by default would come back as a list, and the result would not equal itself.
        stated = (
            part for part in fields(value) if not (part.default == () and getattr(value, part.name) is part.default)
        )
        return {part.name: _encoded(getattr(value, part.name)) for part in stated}
    if isinstance(value, Mapping):
        return {key: _encoded(item) for key, item in value.items()}
    if isinstance(value, np.ndarray | np.generic):
        plain = value.dtype.kind in "biu" or (value.dtype == float and np.isfinite(value).all())
        return value.tolist() if plain else _encoded(value.tolist())
    if isinstance(value, list | tuple):
        return [_encoded(item) for item in value]
    return {_SPECIAL: repr(value)} if isinstance(value, float) and not math.isfinite(value) else value


def _number(stored: dict[str, Any]) -> Any:
    return float(stored[_SPECIAL]) if len(stored) == 1 and stored.get(_SPECIAL) in ("nan", "inf", "-inf") else stored


def _decoded(value: Any, hint: Any, place: str) -> Any:
    base, arguments = get_origin(hint) or hint, get_args(hint)
    if hasattr(base, "__value__"):  # from NumPy 2.5 on, NDArray is a type alias
        base = get_origin(base.__value__)
    if base in (Any, object) or (base is Literal and value in arguments):
        return value
    if base in (Union, UnionType):
        options = [it for it in arguments if (it is type(None)) == (value is None)] or list(arguments)
        for option in options[:-1]:
            try:
                return _decoded(value, option, place)
            except InputError:
                continue
        return _decoded(value, options[-1], place)
    if isinstance(value, dict) and is_dataclass(base):
        return _record(value, base, place)
    if isinstance(value, dict) and base in (Mapping, dict):
        keys = value if arguments[0] is not float else [_float_key(key, place) for key in value]
        return {key: _decoded(it, arguments[1], f"{place}.{key}") for key, it in zip(keys, value.values(), strict=True)}
    if isinstance(value, list) and base is np.ndarray:
        is_numeric = all(type(it) in (int, float) for it in value)
        return np.array(value, dtype=None if is_numeric else object)
    if isinstance(value, list) and base in (Sequence, list, tuple):
        hints = arguments if base is tuple and arguments[-1] is not ... else arguments[:1] * len(value)
        if len(hints) == len(value):
            items = [_decoded(*pair, f"{place}[{i}]") for i, pair in enumerate(zip(value, hints, strict=True))]
            return tuple(items) if base is tuple else items
    if type(value) is base or (base is float and type(value) is int):
        return value
    raise InputError(f"{place}: the file is damaged; {json.dumps(value)[:40]} does not belong there")


def _record(stored: dict[str, Any], kind: Any, place: str) -> Any:
    known = {part.name: part for part in fields(kind)}
    # A field that we do not know may qualify the others, so it is not passed over.
    if unknown := [name for name in stored if name not in known]:
        raise InputError(f"{place}.{unknown[0]}: is unknown to this version; upgrade betapoint")
    required = (name for name, part in known.items() if part.default is MISSING and part.default_factory is MISSING)
    if missing := [name for name in required if name not in stored]:
        raise InputError(f"{place}.{missing[0]}: the file is damaged; this is missing")
    values = {name: _decoded(item, _hints(kind)[name], f"{place}.{name}") for name, item in stored.items()}
    return kind(**values)


def _float_key(key: str, place: str) -> float:
    try:
        return float(key)
    except ValueError:
        raise InputError(f"{place}: the file is damaged; {key[:40]!r} is no number") from None
