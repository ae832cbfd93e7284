"""The nearest change of sign along many rays, by NumPy and SciPy alone."""

from functools import reduce

import numpy as np
from scipy import special

FUNCTIONS = {name: getattr(np, name) for name in ("sqrt", "exp", "log", "sin", "cos", "tanh", "abs", "where", "pi")}
FUNCTIONS |= {"min": lambda *values: reduce(np.minimum, values), "max": lambda *values: reduce(np.maximum, values)}


def physical(u, law, mean, std):
    if law == "lognormal":
        variance = np.log1p((std / mean) ** 2)
        return mean * np.exp(np.sqrt(variance) * u - variance / 2)
    standard = {
        "normal": lambda: u,
        "uniform": lambda: np.sqrt(12) * (special.ndtr(u) - 0.5),
        "exponential": lambda: -special.log_ndtr(-u) - 1,
        "gumbel": lambda: np.sqrt(6) / np.pi * (-np.log(-special.log_ndtr(u)) - np.euler_gamma),
    }
    return mean + std * standard[law]()


def in_standard_space(g, variables):
    code = compile(g, "g", "eval")

    def values(u):
        with np.errstate(all="ignore"):
            return eval(code, FUNCTIONS | {f"x{i + 1}": physical(u[..., i], *it) for i, it in enumerate(variables)})

    return values


def nearest(g, variables, rays=2000, generations=25, reach=9.0):
    """An upper bound on |β| that tightens as the best rays are bred, with the sign of g at the origin."""
    values, size, random = in_standard_space(g, variables), len(variables), np.random.default_rng(0)
    side = np.sign(values(np.zeros(size)))
    unit, best = random.standard_normal((rays, size)), np.inf
    for generation in range(generations):
        unit /= np.linalg.norm(unit, axis=1)[:, None]
        radii = np.linspace(0, min(reach, 1.3 * best), 60 if generation == 0 else 15)
        crossed = side * values(radii[:, None, None] * unit) < 0
        if not crossed.any():
            break
        unit, ring = unit[crossed.any(axis=0)], crossed.argmax(axis=0)[crossed.any(axis=0)]
        inner, outer = radii[ring - 1], radii[ring]
        for _ in range(22):
            middle = (inner + outer) / 2
            past = side * values(middle[:, None] * unit) < 0
            inner, outer = np.where(past, inner, middle), np.where(past, middle, outer)
        best, parents = min(best, outer.min()), unit[np.argsort(outer)[:8]]
        children = np.repeat(parents, 24, axis=0)
        unit = np.vstack([parents, children + 0.3 * 0.75**generation * random.standard_normal(children.shape)])
    return side * best
