"""Calibration the classical way, sharing no code with betapoint: an optimiser around a Hasofer–Lind iteration.

Beside it stand the same problems as betapoint states them.
"""

import numpy as np
from scipy.optimize import minimize
from scipy.special import log_ndtr, ndtri

import betapoint as bp

SHARES = np.linspace(0.1, 0.8, 8)


def lognormal(u, mean, cov):
    spread = np.sqrt(np.log1p(cov**2))
    return mean * np.exp(spread * u - spread**2 / 2)


def gumbel(u, mean, std):
    return mean - std * np.sqrt(6) / np.pi * (np.euler_gamma + np.log(-log_ndtr(u)))


def form(g, variables, sites):
    """β and the point. g takes u[variable][..., site]."""
    u, nudges = np.zeros((variables, 1, sites)), 1e-5 * np.eye(variables)[:, :, None]
    for _ in range(200):
        gradient = (g(u + nudges) - g(u - nudges)) / 2e-5
        slope = np.linalg.norm(gradient, axis=0)
        beta = (g(u)[0] - (gradient * u[:, 0]).sum(axis=0)) / slope
        u, last = (-beta * gradient / slope)[:, None], u
        if abs(u - last).max() < 1e-6:
            return beta, u[:, 0]
    raise AssertionError("the reference did not converge")


def best(objective, start, bounds, floor=None):
    constraints = [] if floor is None else [{"type": "ineq", "fun": floor}]
    found = minimize(objective, start, method="SLSQP", jac="3-point", bounds=bounds, constraints=constraints, tol=1e-12)
    assert found.success
    return found.x, found.fun


def size(gamma_G, gamma_Q, a=SHARES, cov=0.1):
    return 1.15 * ((1 - a) * gamma_G + a * gamma_Q * gumbel(ndtri(0.98), 1, 0.3)) / lognormal(ndtri(0.05), 1, cov)


def member(z, a=SHARES, cov=0.1):
    def g(u):
        return z * lognormal(u[0], 1, cov) - (1 - a) * (1 + 0.1 * u[1]) - a * gumbel(u[2], 1, 0.3)

    return form(g, 3, len(a))


def betas(factors, a=SHARES, cov=0.1):
    return member(size(*factors, a, cov), a, cov)[0]


BOUNDS = [(1, 2), (1, 2.5)]
EQUATION = "gamma_M*((1 - a)*gamma_G*G_k + a*gamma_Q*Q_k)/R_k"


def code(*, table=None, z=EQUATION, cov=0.1, gamma_M=1.15, bounds=BOUNDS, process=None, **mode):
    """One permanent and one variable load. With `z=None`, the caller defines the member's size."""
    problem = bp.Problem("Code")
    if gamma_M is not None:
        problem.constant("gamma_M", gamma_M)
    problem.design("gamma_G", *bounds[0], start=1.35)
    problem.design("gamma_Q", *bounds[1], start=1.5)
    problem.situation_table({"a": SHARES} if table is None else table)
    problem.characteristic(problem.random("R", bp.Lognormal(mean=1, cov=cov)), quantile=0.05)
    problem.characteristic(problem.random("G", bp.Normal(mean=1, cov=0.1)), quantile=0.5)
    problem.characteristic(problem.random("Q", bp.Gumbel(mean=1, cov=0.3), process=process), quantile=0.98)
    if z is not None:
        problem.derived("z", z)
    problem.mode("strength", "z*R - (1 - a)*G - a*Q", **mode)
    return problem


def grid(count):
    """The share of the variable loads, and the share of the wind in them."""
    return (it.ravel() for it in np.meshgrid(np.linspace(0.2, 0.8, count), np.linspace(0.1, 0.9, count), indexing="ij"))


def combined_betas(factors, count):
    """Of the governing load case, as by Turkstra's rule. The governing combination sizes the member."""
    (gamma_Q, gamma_W, psi_Q, psi_W), (a, b) = factors, grid(count)
    imposed = gamma_Q * a * (1 - b) * gumbel(ndtri(0.98), 1, 0.2)
    wind = gamma_W * a * b * gumbel(ndtri(0.98), 1, 0.4)
    load = 1.2 * (1 - a) + np.maximum(imposed + psi_W * wind, psi_Q * imposed + wind)
    z = 1.15 * load / lognormal(ndtri(0.05), 1, 0.15)

    def case(mean_Q, mean_W):
        def g(u):
            variable = (1 - b) * gumbel(u[2], mean_Q, 0.2) + b * gumbel(u[3], mean_W, 0.4)
            return z * lognormal(u[0], 1, 0.15) - (1 - a) * (1 + 0.1 * u[1]) - a * variable

        return form(g, 4, len(a))[0]

    return np.array([case(1, 0.3), case(0.6, 1)])


COMBINED_BOUNDS = [(1, 2.5), (1, 2.5), (0.1, 1), (0.1, 1)]


def combined_code(count, solved=False):
    problem = bp.Problem("Two variable loads")
    for name, bounds, start in zip(
        ["gamma_Q", "gamma_W", "psi_Q", "psi_W"], COMBINED_BOUNDS, [1.5, 1.5, 0.7, 0.6], strict=True
    ):
        problem.design(name, *bounds, start=start)
    problem.situation_table(dict(zip("ab", grid(count), strict=True)))
    problem.characteristic(problem.random("R", bp.Lognormal(mean=1, cov=0.15)), quantile=0.05)
    problem.random("G", bp.Normal(mean=1, cov=0.1))
    for name, std, usual in [("Q", 0.2, 0.6), ("W", 0.4, 0.3)]:
        problem.characteristic(problem.random(name, bp.Gumbel(mean=1, std=std)), quantile=0.98)
        problem.random(f"{name}_now", bp.Gumbel(mean=usual, std=std))
    imposed, wind = "gamma_Q*a*(1 - b)*Q_k", "gamma_W*a*b*W_k"
    load = f"1.2*(1 - a) + max({imposed} + psi_W*{wind}, psi_Q*{imposed} + {wind})"
    if solved:
        problem.solved("z", f"z*R_k/1.15 == {load}", 0.1, 100)
    else:
        problem.derived("z", f"1.15*({load})/R_k")
    problem.mode("imposed", "z*R - (1 - a)*G - a*((1 - b)*Q + b*W_now)")
    problem.mode("wind", "z*R - (1 - a)*G - a*((1 - b)*Q_now + b*W)")
    return problem
