"""The names of the `betapoint` package."""

from ..models.distributions import (
    Cauchy,
    Exponential,
    Frechet,
    Gumbel,
    GumbelMin,
    Lognormal,
    Normal,
    Rayleigh,
    Uniform,
    Weibull,
)
from ..models.distributions.implicit import Beta, Gamma, InverseGaussian
from ..models.distributions.scipy_law import Scipy
from ..models.errors import BetapointError, InputError
from ..models.external.function import external
from ..models.functions import (
    abs,
    acos,
    acosh,
    asin,
    asinh,
    atan,
    atan2,
    atanh,
    cos,
    cosh,
    erf,
    erfc,
    exp,
    expm1,
    gamma,
    hypot,
    lgamma,
    log,
    log1p,
    log10,
    max,
    min,
    normal_cdf,
    pi,
    sin,
    sinh,
    sqrt,
    tan,
    tanh,
    where,
)  # fmt: skip
from ..models.parts import deterioration, loads
from ..models.parts.evaluation import evaluate
from ..models.problem import Problem
from ..models.processes import GaussianProcess, RectangularWave
from ..models.variables import age
from ..solvers.solution import Solution
from ..studies import existing, factors, targets
from ..studies.analyze import analyze
from ..studies.compare import compare
from ..studies.lifetime import lifetime
from ..studies.optimize import optimize
from ..studies.results import NoAnswerError, Result
from ..studies.sensitivities import sensitivities
from ..studies.simulate import simulate
from ..studies.verify import verify
from .files.problem_file import load
from .plots import plots
from .pyomo import declare, from_pyomo, to_pyomo
from .report import report
from .tables.sweeps import sweep
from .views import display
from .views.frames import frames
from .views.storage import load_result, save_result

display.install()

__all__ = [  # noqa: RUF022
    "Problem", "load", "age", "external", "evaluate",
    "optimize", "analyze", "verify", "sensitivities", "compare", "sweep", "lifetime", "simulate",
    "Result", "Solution", "report", "plots", "frames", "save_result", "load_result",
    "declare", "from_pyomo", "to_pyomo",
    "loads", "deterioration", "existing", "factors", "targets",
    "BetapointError", "InputError", "NoAnswerError",
    "Normal", "Lognormal", "Gumbel", "GumbelMin", "Weibull", "Frechet", "Uniform", "Exponential", "Gamma", "Beta",
    "Rayleigh", "Cauchy", "InverseGaussian", "Scipy",
    "RectangularWave", "GaussianProcess",
    "abs", "min", "max", "where", "pi", "sqrt", "hypot", "exp", "expm1", "log", "log1p", "log10",
    "sin", "cos", "tan", "asin", "acos", "atan", "atan2", "sinh", "cosh", "tanh", "asinh", "acosh", "atanh",
    "erf", "erfc", "normal_cdf", "gamma", "lgamma",
]  # fmt: skip
