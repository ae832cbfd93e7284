"""Life-cycle problems that several tests share. Each has one design variable p, which starts at 1."""

import betapoint as bp

WEIBULL = bp.Weibull(shape=2, scale="50*p")
INSPECTED = {"cost": 0.1, "repair_cost": 0.5}


def structure(**costs):
    problem = bp.Problem()
    problem.design("p", 0.7, 6, start=1)
    problem.costs(**{"construction": "0.5 + 0.5*p**2", "failure": 10, "discount_rate": 0.03} | costs)
    return problem


def assigned(life=WEIBULL, mode=None, **costs):
    problem = structure(**costs)
    problem.mode("wear", life=life, **mode or {})
    return problem


def competing(first=WEIBULL, second=None):
    problem = assigned(first)
    problem.mode("other", life=second or bp.Exponential(mean=100), failure_cost=3)
    return problem


def inspected(life=WEIBULL, mode=None, costs=None, **inspection):
    problem = assigned(life, mode, **costs or {})
    problem.inspection(**{"interval": 15} | INSPECTED | inspection)
    return problem


def measured():
    problem = inspected(repair_if="depth*age > 20*p")
    problem.random("depth", bp.Lognormal(median=1, log_std=0.5))
    return problem


def obsolete(problem, cost=0.2):
    problem.obsolescence(rate=0.02, cost=cost)
    return problem


def with_terms(problem, per_year="0.02*p", per_failure=4):
    problem.cost_term("upkeep", per_year=per_year)
    problem.cost_term("clearing", per_year=0.01, per_failure=per_failure)
    return problem


def shaken(g="R - S", kept=False, process=None, costs=None, **mode):
    """ln R − ln S is normal, so FORM is exact."""
    problem = structure(**costs or {})
    problem.random("R", bp.Lognormal(median="2.5*p", log_std=0.2), kept=kept)
    problem.random("S", bp.Lognormal(median=1, log_std=0.3), process=process)
    problem.mode("overload", g, **mode)
    return problem


AGEING = "R*exp(-age/100) - S"
WAVE = bp.RectangularWave(rate=2)


def built_twice(life=WEIBULL, **costs):
    """Each build fails with a probability of 0.1 at p = 1."""
    problem = assigned(life, **costs)
    problem.random("Z", bp.Normal(mean="1.2815515655446004*p", std=1))
    problem.mode("erection", "Z", failure_cost=2)
    return problem


def mixed():
    problem = obsolete(shaken(occurrence_rate=1, costs={"benefit": 0.2}))
    problem.mode("wear", life=WEIBULL, failure_cost=4)
    problem.mode("cracks", "R/1.5 - S*(1 + age/100)", occurrence_rate=0.5, repair_cost=0.2)
    problem.inspection(interval=20, repair_probability=0.6, delay=3, **INSPECTED)
    return problem


def rated(rate, **mode):
    problem = structure()
    problem.random("K", bp.Lognormal(median=1, log_std=0.8), kept=True)
    problem.mode("fatigue", failure_rate=rate, **mode)
    return problem


def threshold(process, start=5.0, fall="5e-6*age**2", **mode):
    """Rackwitz (2000), appendix D."""
    problem = structure(discount_rate=0.05)
    problem.constant("b", start) if isinstance(start, float) else problem.random("b", start, kept=True)
    problem.random("S", bp.Normal(mean=0, std=1), process=process)
    problem.mode("crossing", f"b - {fall} - S", **mode)
    return problem


def summed():
    problem = competing()
    problem.structure(max_rate=0.015)
    return problem


def gridded(**grid):
    problem = assigned()
    problem.time_grid(**grid)
    return problem


GAMMA = bp.Gamma(mean=2, cov=0.5)
EXACT = {
    "assigned life": lambda: assigned(benefit=0.5),
    "abandoned": lambda: assigned(benefit=0.5, after_failure="abandon"),
    "life with ends": lambda: assigned(bp.Uniform(lower="10*p", upper="30*p")),
    "prices by age": lambda: obsolete(assigned(benefit="0.15*exp(-0.02*age)", failure="10 + 0.1*age"), "age/50"),
    "own terms": lambda: with_terms(obsolete(shaken(occurrence_rate=2))),
    "own terms by age": lambda: with_terms(inspected(), "0.002*p*age", "4*exp(-age/20)"),
    "rebuild time": lambda: assigned(benefit=0.5, rebuild_time=bp.Exponential(mean=5)),
    "first life": lambda: assigned(benefit=0.5, first_life=bp.Gamma(mean="10*p", cov=0.5), rebuild_time=2),
    "equilibrium": lambda: assigned(benefit=0.5, first_life="equilibrium"),
    "construction": lambda: built_twice(benefit=0.5),
    "competing": competing,
    "age replacement": inspected,
    "delayed repair": lambda: obsolete(inspected(repair_probability="1 - exp(-age/30)", delay=4)),
    "inspected and abandoned": lambda: inspected(repair_probability=0.5, costs={"after_failure": "abandon"}),
    "measured damage": measured,
    "failure rate": lambda: rated("0.02/p**3"),
    "growing rate": lambda: rated("0.001*age/p**3"),
    "random rate": lambda: rated("0.02*K/p**3"),
    "cumulative": lambda: shaken(AGEING),
    "recovering": lambda: shaken("R*(1 - 0.6*age/20*exp(1 - age/20)) - S"),
    "disturbances": lambda: shaken(occurrence_rate=2),
    "ageing disturbances": lambda: shaken(AGEING, occurrence_rate=0.5),
    "kept": lambda: shaken(kept=True, occurrence_rate=2),
    "kept and ageing": lambda: shaken(AGEING, kept=True, occurrence_rate=0.5),
    "interarrival": lambda: shaken(interarrival=GAMMA),
    "first arrival": lambda: shaken(interarrival=GAMMA, first_arrival=0.5, costs={"after_failure": "abandon"}),
    "equilibrium arrivals": lambda: obsolete(shaken(interarrival=GAMMA, first_arrival="equilibrium")),
    "ageing waves": lambda: shaken(AGEING, process=WAVE, costs={"initial_failure": True}),
    "ageing Gaussian": lambda: shaken(AGEING, process=bp.GaussianProcess(central_frequency=3)),
    "mixed": mixed,
}
"""Those whose cost rests on no approximation of the renewal process."""
APPROXIMATE = {
    "mean": lambda: assigned(approximation="mean"),
    "normal": lambda: assigned(bp.Weibull(shape=6, scale="50*p"), approximation="normal"),
    "gamma": lambda: assigned(approximation="gamma", benefit=0.5),
    "availability": lambda: assigned(benefit=0.5, rebuild_time=bp.Exponential(mean=5), approximation="availability"),
    "bound": lambda: shaken(AGEING, occurrence_rate=0.5, costs={"approximation": "bound"}),
}
LIMITED = {
    "max_rate": lambda: assigned(mode={"max_rate": 0.007}),
    "max_rate inspected": lambda: inspected(mode={"max_rate": 0.001}, repair_probability=0.7),
    "max_rate of disturbances": lambda: shaken(AGEING, occurrence_rate=0.5, max_rate=0.006),
    "period of damage": lambda: shaken(AGEING, period=50, min_beta=3.5),
    "period of crossings": lambda: shaken(AGEING, process=WAVE, period=50, max_pf=1e-3),
    "period of kept": lambda: shaken(kept=True, occurrence_rate=2, period=50, min_beta=4),
    "worst age inside": lambda: shaken("R*(1 - 0.6*age/20*exp(1 - age/20)) - S", period=50, min_beta=3.5),
    "system": summed,
    "nodes": lambda: gridded(nodes=200, horizon=600),
}
