"""Distributions by the names that people give them."""

import re
import unicodedata
from collections.abc import Mapping
from functools import cache
from importlib import import_module
from pathlib import Path

from ..errors import InputError, suggestion
from ..formulas import Formula
from .base import Distribution
from .law import Law, families


def distribution_named(name: str, parameters: Mapping[str, Formula]) -> Distribution:
    """Letter case, accents, spaces and hyphens do not matter. "scipy.NAME" is one of SciPy's."""
    if scipy_name := re.fullmatch(r"scipy\.(?:stats\.)?(.*)", name.strip().lower()):
        from .scipy_law import Scipy

        return Scipy(scipy_name[1], **parameters)
    if not (laws := _spelt(name)):
        _import_this_folder()
        laws = _spelt(name)
    if not laws:
        known = dict.fromkeys(spellings[0] for _, spellings in families())
        raise InputError(f"unknown distribution {name!r}{suggestion(name, [*known, 'scipy.NAME'])}")
    if len(laws) > 1:
        raise InputError(f"distribution {name!r} is a spelling of {' and of '.join(it.__name__ for it in laws)}")
    return laws[0](**parameters)


def _spelt(name: str) -> list[type[Law]]:
    bare = _bare(name)
    return list(dict.fromkeys(law for law, spellings in families() if bare in _all_bare(spellings)))


def _import_this_folder() -> None:
    """Most problems need only the closed forms, so the other families load when a name is not among those."""
    from pkgutil import iter_modules

    for module in iter_modules([str(Path(__file__).parent)]):
        import_module(f".{module.name}", __package__)


@cache
def _all_bare(spellings: tuple[str, ...]) -> frozenset[str]:
    return frozenset(map(_bare, spellings))


def _bare(name: str) -> str:
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKD", name.casefold()))).removesuffix("distribution")
