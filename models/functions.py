"""The functions of a formula, the same in a file and in Python."""

import math
from collections.abc import Callable, Iterable
from functools import reduce

from .errors import InputError
from .expressions import Comparison, Expression, Operand, apply

pi = math.pi


def _of_one(name: str) -> Callable[[Operand], Expression]:
    def function(x: Operand, /) -> Expression:
        return apply(name, x)

    function.__name__ = function.__qualname__ = name
    function.__doc__ = f"{name}(x), of a variable or a number."
    return function


def _of_many(name: str) -> Callable[..., Expression]:
    def function(*values: Operand | Iterable[Operand]) -> Expression:
        terms = [term for value in values for term in (value if isinstance(value, Iterable) else [value])]
        if not terms:
            raise InputError(f"{name} needs at least one argument")
        return reduce(lambda a, b: apply(name, a, b), terms[1:], apply("+", terms[0], 0))

    function.__name__ = function.__qualname__ = name
    function.__doc__ = f"{name}(a, b, ...), of any number of variables and numbers."
    return function


sqrt, exp, expm1, log, log1p, log10 = map(_of_one, ["sqrt", "exp", "expm1", "log", "log1p", "log10"])
sin, cos, tan, asin, acos, atan = map(_of_one, ["sin", "cos", "tan", "asin", "acos", "atan"])
sinh, cosh, tanh, asinh, acosh, atanh = map(_of_one, ["sinh", "cosh", "tanh", "asinh", "acosh", "atanh"])
erf, erfc, gamma, lgamma, normal_cdf, abs = map(_of_one, ["erf", "erfc", "gamma", "lgamma", "normal_cdf", "abs"])
min, max = _of_many("min"), _of_many("max")


def atan2(y: Operand, x: Operand, /) -> Expression:
    """The angle of the point (x, y)."""
    return apply("atan2", y, x)


def hypot(x: Operand, y: Operand, /) -> Expression:
    """sqrt(x**2 + y**2)."""
    return sqrt(x**2 + y**2)


def where(condition: Comparison | bool, a: Operand, b: Operand, /) -> Expression:
    """`a` where the comparison holds, else `b`. The other one may be undefined there."""
    if isinstance(condition, bool):
        return apply("+", a if condition else b, 0)
    if not isinstance(condition, Comparison):
        raise InputError("the first argument of where must be a comparison, such as x > 0")
    margin = condition.margin
    if condition.relation in ("==", "!="):
        margin = -(margin**2)
    # The operation takes its second operand where the first is >= 0; a strict test is the opposite of one.
    if condition.relation in ("<", ">"):
        return apply("where", -margin, b, a)
    return apply("where", margin, b, a) if condition.relation == "!=" else apply("where", margin, a, b)


_UNARY = [sqrt, exp, expm1, log, log1p, log10, sin, cos, tan, asin, acos, atan, sinh, cosh, tanh, asinh, acosh, atanh]

# name -> (function, number of arguments; None for any)
FUNCTIONS: dict[str, tuple[Callable[..., Expression], int | None]] = {
    **{function.__name__: (function, 1) for function in [*_UNARY, erf, erfc, gamma, lgamma, normal_cdf, abs]},
    "ln": (log, 1),
    "atan2": (atan2, 2),
    "hypot": (hypot, 2),
    "where": (where, 3),
    "min": (min, None),
    "max": (max, None),
}
