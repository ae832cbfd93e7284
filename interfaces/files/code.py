"""The functions that a problem file names. Their code runs only if the user has allowed it."""

import hashlib
import importlib
import sys
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from types import ModuleType
from typing import Any

import casadi as ca

from ...models.errors import InputError, Mistakes, located
from ...models.expressions import Expression, Operand
from ...models.external.function import External, external
from ...models.external.identity import identity_of
from ...models.functions import FUNCTIONS
from .text import read_bytes

Functions = dict[str, tuple[Callable[..., Expression], None]]


def functions_named(stated: Mapping[str, Mapping[str, Any]], folder: Path, allow_code: bool) -> Functions:
    """For the formula parser. Each entry has a `call`, and may have a `gradient` and the options of `external`."""
    if stated and allow_code is not True:
        raise InputError(
            *(
                f"functions.{name}: names the code {entry['call']!r}, which is not run unless you trust the file and "
                "pass --allow-code (in Python, allow_code=True)"
                for name, entry in stated.items()
            )
        )
    functions: Functions = {}
    mistakes, modules = Mistakes(), dict[Path, ModuleType]()
    for name, entry in stated.items():
        with mistakes.gather(), located(f"functions.{name}"):
            options = dict(entry)
            call, gradient, outputs = (options.pop(key, None) for key in ("call", "gradient", "outputs"))
            for taken in (names := [name] if outputs is None else outputs):
                if not taken.isidentifier() or taken in FUNCTIONS or taken in functions or names.count(taken) > 1:
                    raise InputError(f"{taken!r} is no name, or is that of another function")
            code, slopes = _found(call, folder, modules), gradient and _found(gradient, folder, modules)
            function = external(code, gradient=slopes, outputs=len(names), name=name, **options)
            functions |= {output: (partial(_output, function, k), None) for k, output in enumerate(names)}
    mistakes.raise_any()
    return functions


def _output(function: External, index: int, *operands: Operand) -> Expression:
    output: Expression = function(*operands)[index]
    return output


def _found(reference: str, folder: Path, modules: dict[Path, ModuleType]) -> Callable[..., Any]:
    place, _, name = reference.rpartition(":")
    if not place or not name:
        raise InputError(f'expected "model.py:function" or "package.module:function", got {reference!r}')
    named = _Named((folder / place).resolve() if place.endswith(".py") else place, name, modules)
    return named.target if isinstance(named.target, ca.Function) else named


class _Named:
    """A callable that another process finds again by its file or its module."""

    def __init__(self, place: Path | str, name: str, modules: dict[Path, ModuleType], digest: str = "") -> None:
        self._place, self._name = place, name
        with located(Path(place).name):
            if isinstance(place, Path) and place not in modules:
                modules[place] = _run_file(place)
            with _users_code():
                module = modules[place] if isinstance(place, Path) else importlib.import_module(place)
            found: Any = module
            for key in name.split("."):
                found = getattr(found, key, None)
            self.target = self.__wrapped__ = found  # the second gives it the target's signature
            self._digest: str = getattr(module, "__digest__", "")
            if digest not in ("", self._digest):
                raise InputError("has changed since the problem was loaded")
            if not callable(self.target):
                raise InputError(f"has no function {name!r}")

    def __call__(self, *arguments: Any) -> Any:
        return self.target(*arguments)

    def __reduce__(self) -> tuple[Any, ...]:
        return _found_again, (self._place, self._name, self._digest)

    def identity(self) -> object:
        return [self._name, self._digest or identity_of(self.target)]


_RECEIVED: dict[str, dict[Path, ModuleType]] = {}


def _found_again(place: Path | str, name: str, digest: str) -> _Named:
    """A worker runs a file once, however many tasks it gets."""
    return _Named(place, name, _RECEIVED.setdefault(digest, {}), digest)


def _run_file(path: Path) -> ModuleType:
    """Afresh, under a name of its own. It may import its neighbours."""
    source = read_bytes(path)
    digest = hashlib.sha256(source).hexdigest()
    module = sys.modules[f"_betapoint_{digest}"] = ModuleType(f"_betapoint_{digest}")
    vars(module).update(__file__=str(path), __digest__=digest)
    if str(path.parent) not in sys.path:
        sys.path.append(str(path.parent))
    with _users_code():
        exec(compile(source, path, "exec"), vars(module))
    return module


@contextmanager
def _users_code() -> Iterator[None]:
    try:
        yield
    except (Exception, SystemExit) as error:
        raise InputError(f"could not be loaded: {type(error).__name__}: {error}") from error
