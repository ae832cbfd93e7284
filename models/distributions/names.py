"""Distributions by the names that people give them."""

import re
import unicodedata
from collections.abc import Mapping

from ..errors import InputError, suggestion
from ..formulas import Formula
from .base import Distribution
from .closed import Cauchy, Exponential, Frechet, Gumbel, GumbelMin, Lognormal, Normal, Rayleigh, Uniform, Weibull
from .implicit import Beta, Gamma, InverseGaussian
from .law import Law
from .scipy_law import Scipy

# The first spelling is the manual's. SciPy's gumbel_l, of minima, is left out: a misspelt "gumbell" would read as it.
LAWS: dict[type[Law], tuple[str, ...]] = {
    Normal: ("normal", "norm", "gauss", "gaussian", "n"),
    Lognormal: ("lognormal", "lognorm", "logn", "ln"),
    Gumbel: ("gumbel", "gumbel_max", "gumbel_r", "gumbel_largest", "type_1_largest", "type_i_largest", "ev1"),
    GumbelMin: ("gumbel_min", "gumbel_smallest", "type_1_smallest", "type_i_smallest"),
    Weibull: ("weibull", "weibull_min", "type_3_smallest", "type_iii_smallest"),
    Frechet: ("frechet", "frechet_max", "type_2_largest", "type_ii_largest"),
    Uniform: ("uniform", "rectangular", "unif"),
    Exponential: ("exponential", "expon", "exp", "shifted_exponential"),
    Gamma: ("gamma",),
    Beta: ("beta",),
    Rayleigh: ("rayleigh", "shifted_rayleigh"),
    Cauchy: ("cauchy",),
    InverseGaussian: ("inverse_gaussian", "inverse_normal", "wald"),
}


def distribution_named(name: str, parameters: Mapping[str, Formula]) -> Distribution:
    """Letter case, accents, spaces and hyphens do not matter. "scipy.NAME" is one of SciPy's."""
    if scipy_name := re.fullmatch(r"scipy\.(?:stats\.)?(.*)", name.strip().lower()):
        return Scipy(scipy_name[1], **parameters)
    for law, spellings in LAWS.items():
        if _bare(name) in map(_bare, spellings):
            return law(**parameters)
    raise InputError(
        f"unknown distribution {name!r}{suggestion(name, [*(it[0] for it in LAWS.values()), 'scipy.NAME'])}"
    )


def _bare(name: str) -> str:
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKD", name.casefold()))).removesuffix("distribution")
