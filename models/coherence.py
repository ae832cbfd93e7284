"""Refuses the combinations that make no sense, or that the theory does not cover."""

from collections.abc import Iterator, Mapping

from .behaviour import Behaviour, is_priced, prices_age, random_variable
from .dependencies import Dependencies
from .expectation import Expectation
from .modes import Mode
from .problem import Problem
from .quantities import RandomVariable


def incoherences(problem: Problem, dependencies: Dependencies, behaviours: Mapping[str, Behaviour]) -> Iterator[str]:
    if not problem.modes:
        yield "modes: the problem has no failure mode"
    for name, mode in problem.modes.items():
        yield from (f"modes.{name}{fault}" for fault in _of_mode(problem, dependencies, mode, behaviours[name]))
    yield from _of_kept(problem, dependencies)
    yield from _of_labels(problem)
    for name, it in problem.quantities.items():
        if isinstance(it, Expectation):
            held, unseen = set(it.random(problem.quantities)), problem.correlations.keys() ^ it.correlations.keys()
            if any(pair <= held for pair in unseen):
                yield f"expectations.{name}: state the correlations of its variables before the problem is copied"
    recurring = [name for name, it in behaviours.items() if it.kind != "construction"]
    summed = problem.structure_limits is not None and problem.structure_limits.max_rate is not None
    if summed and not any(problem.modes[name].collapses for name in recurring):
        yield "structure.max_rate: no mode that needs rebuilding has a failure rate"
    if (inspection := problem.inspected) is not None:
        if not any(it.ageing for it in behaviours.values()):
            yield "inspection: no mode ages, so a repair would change nothing"
        if inspection.repair_if is not None and not dependencies.random(inspection.repair_if):
            yield "inspection.repair_if: holds no random variable; give a repair_probability instead"
    if problem.calibrated is not None:
        yield from _of_calibration(problem, behaviours)
    if is_priced(problem):
        yield from _of_costs(problem, dependencies, behaviours)


def _of_mode(problem: Problem, dependencies: Dependencies, mode: Mode, it: Behaviour) -> Iterator[str]:
    if not it.random:
        yield ".g: holds no random variable; state it under constraints"
    elif set(it.random) <= set(it.kept):
        yield ".g: all its variables are kept, so it fails at the first disturbance or never; do not keep the load"
    if loose := [name for name in dependencies.random(mode.failure_rate) if name not in it.kept]:
        yield f".failure_rate: holds the random variable {loose[0]}; mark that as kept, or average by an expectation"
    if mode.max_rate is not None and it.kind == "construction":
        yield ".max_rate: the mode has no failure rate; give it an occurrence_rate or a process, or limit max_pf"
    if (it.ageing or it.kind == "rate") and mode.period is None:
        for key in ("min_beta", "max_pf"):
            if getattr(mode, key) is not None:
                yield f".{key}: needs the period in years that it refers to, since the mode has no single instant"
    if it.kind == "rate" and it.kept and mode.max_rate is not None and not it.ageing:
        yield ".max_rate: the failure_rate is random; limit max_pf over a period, or average by an expectation"
    if not mode.collapses and it.kind == "cumulative":
        yield ".repair_cost: a repair would restart this mode's age alone, which one renewal cycle cannot describe"
    if mode.interarrival is not None and (it.ageing or it.kept or mode.period is not None):
        yield ".interarrival: disturbances that are not Poisson have no theory with age, kept variables or a period"
    if mode.cut_sets and it.kind == "crossing":
        yield ": a system has no crossing rate; keep its modes apart, with cost.dependent_modes or structure.max_rate"
    disturbed = [name for name in mode.members or () if problem.modes[name].disturbed]
    if disturbed and it.kind != "disturbance":
        yield f".occurrence_rate: missing; its member {disturbed[0]} fails at disturbances, so it needs them too"
    if mode.target_beta is not None and problem.calibrated is None:
        yield ".target_beta: needs a [calibration]; a limit is min_beta"


def _of_kept(problem: Problem, dependencies: Dependencies) -> Iterator[str]:
    kept = {name for name in problem.named(RandomVariable) if random_variable(problem, name).kept}
    for name in sorted(kept):
        if loose := set(dependencies.random(*problem.quantities[name].formulas())) - kept:
            yield f"random.{name}: is kept, so {min(loose)}, on which it is conditional, must be kept too"
    for names, pair in problem.correlations.items():
        if len(names & kept) == 1:
            yield f"{pair.key}: a kept variable can be correlated only with another kept one"


def _of_labels(problem: Problem) -> Iterator[str]:
    """Text only labels the situations, so under a heading with a meaning it would be passed over."""
    meant = ("weight",) if problem.calibrated is None else ("weight", "target_beta")
    for table in problem.situations.tables:
        for name in meant:
            if name in table and table[name].dtype != float:
                yield (
                    f"situations.{name}: holds text, such as {max(table[name], key=bool)!r}; "
                    "give plain numbers, or rename the column if it is only a label"
                )


def _of_calibration(problem: Problem, behaviours: Mapping[str, Behaviour]) -> Iterator[str]:
    calibration = problem.calibrated
    assert calibration is not None
    if calibration.penalty == "cost" and not is_priced(problem):
        yield 'calibration.penalty: "cost" needs cost.construction and cost.failure'
    if calibration.penalty == "cost" and calibration.max_shortfall is None:
        return
    for name, it in behaviours.items():
        mode = problem.modes[name]
        by_rate = mode.target_beta is None and calibration.target_rate is not None
        if mode.target_beta is None and calibration.target_beta is None and not by_rate:
            if "target_beta" not in problem.quantities:
                yield f"calibration.target_beta: missing, and mode {name} has none of its own"
        elif by_rate and (not it.has_rate or it.ageing):
            yield f"calibration.target_rate: mode {name} has no constant failure rate; give it a target_beta"
        if it.has_rate and (it.ageing or (it.kept and mode.period is not None)):
            yield f"modes.{name}: a rate that varies with age or with kept variables has no β to calibrate"
        elif (it.ageing or (it.kind == "rate" and not by_rate)) and mode.period is None:
            yield f"modes.{name}.period: missing, and needed for the β to calibrate"


def _of_costs(problem: Problem, dependencies: Dependencies, behaviours: Mapping[str, Behaviour]) -> Iterator[str]:
    cost, modes = problem.costed, problem.modes
    assert cost is not None
    recurring = [name for name, it in behaviours.items() if it.kind != "construction"]
    stated = {
        "a benefit": cost.benefit,
        "a cost term": problem.cost_terms or None,
        "obsolescence": problem.obsolescent,
        "inspection": problem.inspected,
        "a rebuild_time": cost.rebuild_time,
        "a first_life": cost.first_life,
    }
    present = {words for words, part in stated.items() if part is not None}
    if cost.discount_rate is None and (later := [f"failures of {name}" for name in recurring] + sorted(present)):
        yield f"cost.discount_rate: missing, and needed to discount {later[0]}"
    facts = {
        "costs that vary with age": prices_age(problem, dependencies),
        "a mode that is only repaired": not all(mode.collapses for mode in modes.values()),
        "a mode with a failure_cost of its own": any(mode.failure_cost is not None for mode in modes.values()),
        "an ageing mode": any(it.ageing for it in behaviours.values()),
        "kept variables": any(it.kept for it in behaviours.values()),
        "abandoning": cost.after_failure == "abandon",
        "an approximation": cost.approximation not in ("none", "bound"),
    }
    present |= {words for words, holds in facts.items() if holds}
    one_life = {"a cost term", "obsolescence", "inspection", "costs that vary with age", "a mode that is only repaired"}
    clashes = {}
    if cost.rebuild_time is not None:
        clashes["cost.rebuild_time"] = {"abandoning"}
    if cost.first_life == "equilibrium":
        clashes["cost.first_life"] = {"abandoning", "an approximation"}
    elif cost.first_life is not None:
        clashes["cost.first_life"] = one_life | {
            "abandoning",
            "an approximation",
            "a mode with a failure_cost of its own",
        }
    if cost.approximation in ("normal", "gamma", "availability"):
        clashes["cost.approximation"] = one_life
    elif cost.approximation == "mean":
        clashes["cost.approximation"] = {"abandoning"}
    if cost.approximation == "availability" and cost.rebuild_time is None:
        yield 'cost.approximation: "availability" needs a rebuild_time'
    if cost.approximation != "none" and not any(modes[name].collapses for name in recurring):
        yield "cost.approximation: no mode that needs rebuilding fails in time, so there is no life to approximate"
    for name in (name for name in recurring if modes[name].interarrival is not None):
        in_time = {"costs that vary with age", "an ageing mode", "kept variables", "an approximation"}
        clashes[f"modes.{name}.interarrival"] = in_time | {"a rebuild_time", "a first_life"}
        if cost.after_failure == "abandon" and (len(recurring) > 1 or problem.obsolescent is not None):
            yield f"modes.{name}.interarrival: an abandoned structure must have no other mode in time beside this one"
    for key, excluded in clashes.items():
        if clash := sorted(excluded & present):
            yield f"{key}: the renewal theory behind it does not cover {clash[0]} as well"
