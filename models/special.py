"""Special functions of CasADi scalars, accurate in both tails and with three exact derivatives.

CasADi has no erfc, and Φ from its erf is 2 % off at −8. All here rests on one polynomial fit of erfcx.
"""

import math
from collections.abc import Callable, Sequence
from functools import cache, wraps

import casadi as ca

_ROOT_2PI = math.sqrt(2 * math.pi)
_FIT_CENTRE = 5.0
# In powers of t = (z − 5)/(z + 5): the polynomial that meets (z + 1)·Φ(−z)·exp(z²/2) at the 24 Chebyshev nodes.
_FIT = (
    0.4615158298500383, -0.09155228183401125, 0.031030368425827827, 0.010002352385344429,
    -0.026401042960120177, 0.02453696324066782, -0.015170415508695802, 0.006522000708873173,
    -0.0016760714252385491, 7.791283608800853e-06, 0.0001823295490757104, -5.36061412409102e-05,
    -9.881886159727554e-06, 9.055658703497707e-06, -9.837962977599095e-08, -1.2996706573176198e-06,
    1.6319571235120142e-07, 1.869308713745947e-07, -5.3777436429906324e-08, -2.397185501952966e-08,
    1.566877472214401e-08, 1.4551915228366864e-09, -2.551435803373655e-09, 1.5522042910257974e-10,
)  # fmt: skip
_STIRLING = (1 / 12, -1 / 360, 1 / 1260, -1 / 1680, 1 / 1188, -691 / 360360, 1 / 156)
_STIRLING_FROM = 9


def traced(function: Callable[..., ca.SX]) -> Callable[..., ca.SX]:
    """Runs a function of scalars once, and replays it from then on. Each CasADi operation in Python is slow."""

    @cache
    def compiled(count: int) -> ca.Function:
        arguments = [ca.SX.sym("x") for _ in range(count)]
        return ca.Function("traced", arguments, [function(*arguments)])

    @wraps(function)
    def replay(*arguments: ca.SX | float) -> ca.SX:
        result: ca.SX = compiled(len(arguments)).call([it if type(it) is ca.SX else ca.SX(it) for it in arguments])[0]
        return result

    return replay


def held(x: ca.SX) -> ca.SX:
    """The value of x, with no derivative. Nothing else uses floor, so an export may read floor(y) as y."""
    return ca.floor(x * 2.0**200) * 2.0**-200


def settled(step: Callable[[ca.SX], ca.SX], start: ca.SX, iterations: int) -> ca.SX:
    """The root that Newton's `step` leads to. Two more steps from the held root give it three exact derivatives."""
    x = start
    for _ in range(iterations):
        x = x + step(x)
    x = held(x)
    for _ in range(2):
        x = x + step(x)
    return x


def horner(coefficients: Sequence[ca.SX] | Sequence[float], x: ca.SX) -> ca.SX:
    total = ca.SX(coefficients[-1])
    for coefficient in coefficients[-2::-1]:
        total = ca.SX.binary(ca.OP_ADD, ca.SX.binary(ca.OP_MUL, total, x), ca.SX(coefficient))
    return total


def magnitude(x: ca.SX) -> ca.SX:
    """|x|, with the right-hand derivative at zero."""
    return ca.if_else(x < 0, -x, x)


def _taylor(x: ca.SX, at: ca.SX, *derivatives: ca.SX) -> ca.SX:
    """Keeps automatic differentiation out of the fit: the derivatives are known in closed form."""
    return horner([value / math.factorial(order) for order, value in enumerate(derivatives)], x - at)


@traced
def _scaled_tail(z: ca.SX) -> ca.SX:
    """Φ(−|z|)·exp(z²/2)."""
    distance = magnitude(z)
    return horner(_FIT, (distance - _FIT_CENTRE) / (distance + _FIT_CENTRE)) / (distance + 1)


@traced
def ndtr(x: ca.SX) -> ca.SX:
    """Φ(x)."""
    z = held(x)
    bell = ca.exp(-0.5 * z**2)
    tail, density = _scaled_tail(z) * bell, bell / _ROOT_2PI
    return _taylor(x, z, ca.if_else(z < 0, tail, 1 - tail), density, -z * density, (z**2 - 1) * density)


@traced
def log_ndtr(x: ca.SX) -> ca.SX:
    """log Φ(x)."""
    z = held(x)
    scaled, bell = _scaled_tail(z), ca.exp(-0.5 * z**2)
    value = ca.if_else(z < 0, ca.log(scaled) - 0.5 * z**2, ca.log1p(-scaled * bell))
    first = ca.if_else(z < 0, 1 / scaled, bell / (1 - scaled * bell)) / _ROOT_2PI
    second = -first * (z + first)
    return _taylor(x, z, value, first, second, -second * (z + first) - first * (1 + second))


@traced
def log_hazard(x: ca.SX) -> ca.SX:
    """log(−log Φ(x)). With x = β, such hazards add up over independent modes, as rates do."""
    z = held(x)
    scaled, half_square = _scaled_tail(z), 0.5 * z**2
    bell = ca.exp(-half_square)
    tail = scaled * bell
    # Above zero, the hazard and φ/Φ are both divided by the bell, which may underflow.
    hazard = ca.if_else(z < 0, half_square - ca.log(scaled), ca.if_else(z < 9, -ca.log1p(-tail) / bell, scaled))
    mills = 1 / (_ROOT_2PI * ca.if_else(z < 0, scaled, 1 - tail))
    ratio, mills = mills / hazard, ca.if_else(z < 0, mills, mills * bell)
    growth = ratio - z - mills
    third = ratio * (growth**2 + ratio * growth - 1 + mills * (z + mills))
    return _taylor(x, z, ca.log(hazard) - ca.if_else(z < 0, 0, half_square), -ratio, -ratio * growth, -third)


@traced
def from_log_hazard(target: ca.SX) -> ca.SX:
    """The inverse of `log_hazard`."""
    hazard = ca.exp(target)
    lower = hazard > math.log(2)
    t = ca.sqrt(2 * ca.if_else(lower, hazard, ca.if_else(target < -30, -target, -ca.log(-ca.expm1(-hazard)))))
    # Hastings's rational approximation of the quantile, good to 5e-4.
    distance = t - horner([2.515517, 0.802853, 0.010328], t) / horner([1.0, 1.432788, 0.189269, 0.001308], t)
    return newton(lambda z: log_hazard(z) - target, ca.if_else(lower, -distance, distance), 1)


def newton(residual: Callable[[ca.SX], ca.SX], start: ca.SX, iterations: int) -> ca.SX:
    x = ca.SX.sym("x")
    value = residual(x)
    step = -value / ca.jacobian(value, x)
    return settled(lambda at: ca.substitute(step, x, at), start, iterations)


def ndtri_exp(log_p: ca.SX) -> ca.SX:
    """The z with log Φ(z) = log_p."""
    return from_log_hazard(ca.log(-log_p))


@traced
def erfc(x: ca.SX) -> ca.SX:
    return 2 * ndtr(-math.sqrt(2) * x)


@traced
def log1mexp(x: ca.SX) -> ca.SX:
    """log(1 − exp(x)), for x < 0."""
    return ca.if_else(x > -0.7, ca.log(-ca.expm1(x)), ca.log1p(-ca.exp(x)))


@traced
def logaddexp(a: ca.SX, b: ca.SX) -> ca.SX:
    return ca.if_else(a >= b, a, b) + ca.log1p(ca.exp(-magnitude(a - b)))


@traced
def lgamma(x: ca.SX) -> ca.SX:
    """log Γ(x) for x > 0, by Stirling's series after a shift."""
    y = x + _STIRLING_FROM
    rising = math.prod(((x + k) / y for k in range(_STIRLING_FROM)), start=ca.SX(1.0))
    series = horner(_STIRLING, 1 / y**2) / y
    return ca.if_else(x > 0, (x - 0.5) * ca.log(y) - y + math.log(_ROOT_2PI) + series - ca.log(rising), math.nan)


@traced
def gamma(x: ca.SX) -> ca.SX:
    reflected = math.pi / (ca.sin(math.pi * x) * ca.exp(lgamma(1 - x)))
    return ca.if_else(x > 0, ca.exp(lgamma(x)), ca.if_else(ca.fabs(ca.sin(math.pi * x)) > 1e-14, reflected, math.nan))
