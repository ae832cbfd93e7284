"""Published problems as Pyomo models, with optima that were computed independently of betapoint."""

import pyomo.environ as pyo

import betapoint as bp


def chloride():
    """Streicher & Rackwitz (2004), example 2."""
    m = pyo.ConcreteModel()
    m.cover, m.interval = pyo.Var(bounds=(2, 12), initialize=5), pyo.Var(bounds=(5, 200), initialize=40)
    m.Ccr, m.Cs, m.c, m.D = pyo.Var(), pyo.Var(), pyo.Var(), pyo.Var()
    m.cost = pyo.Objective(expr=1e6 + 1e4 * m.cover**2)
    r = bp.declare(m)
    r.random(m.Ccr, bp.Uniform(lower=0.125, upper=0.175))
    r.random(m.Cs, bp.Uniform(lower=0.2, upper=0.4))
    r.random(m.c, bp.Lognormal(mean=m.cover, std=1))
    r.random(m.D, bp.Uniform(lower=0.1, upper=0.315))
    r.mode("corrosion", m.Ccr - m.Cs * (1 - r.erf(m.c / (2 * pyo.sqrt(m.D * r.age)))))
    r.costs(failure=1e7, benefit=1.5e5, discount_rate=0.03)
    r.inspection(interval=m.interval, cost=1e5, repair_cost=5e5, repair_probability=1 - pyo.exp(-0.01 * r.age**2))
    return m


def load_factors():
    m = pyo.ConcreteModel()
    m.gamma_G, m.gamma_Q = pyo.Var(bounds=(1, 2), initialize=1.35), pyo.Var(bounds=(1, 2.5), initialize=1.5)
    m.a, m.V_R = pyo.Param(mutable=True), pyo.Param(mutable=True)
    m.error, m.R, m.G, m.Q = pyo.Var(), pyo.Var(), pyo.Var(), pyo.Var()
    r = bp.declare(m)
    r.situation(m.a, [0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8])
    r.situation(m.V_R, [0.07, 0.1, 0.13])
    r.random(m.error, bp.Lognormal(mean=1.05, cov=0.05))
    r.random(m.R, bp.Lognormal(mean=1, cov=m.V_R))
    r.random(m.G, bp.Normal(mean=1, cov=0.1))
    r.random(m.Q, bp.Gumbel(mean=1, cov=0.3))
    R_k, G_k, Q_k = (r.characteristic(x, quantile=q) for x, q in [(m.R, 0.05), (m.G, 0.5), (m.Q, 0.98)])
    m.z = pyo.Expression(expr=1.15 * ((1 - m.a) * m.gamma_G * G_k + m.a * m.gamma_Q * Q_k) / R_k)
    r.mode("strength", m.z * m.error * m.R - (1 - m.a) * m.G - m.a * m.Q)
    r.calibration(target_beta=4.2, weight=1 - m.a)
    return m


OPTIMA = [
    (chloride, -3412015, {"cover": 6.52907, "interval": 66.4465}),
    (load_factors, 0.04069326, {"gamma_G": 1.10065, "gamma_Q": 1.35662}),
]
