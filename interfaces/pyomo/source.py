"""The program that is exported, and where it starts."""

from dataclasses import dataclass, replace

import numpy as np

from ...analysis.assessment import assess
from ...formulations.model import Model
from ...formulations.one_level import formulate
from ...models.errors import InputError
from ...models.external.calls import calls_in
from ...models.problem import Problem
from ...solvers.program import Program
from ...studies.analyze import refuse_undefined
from ...studies.optimize import optimize, refuse_aimless
from ...studies.results import NoAnswerError
from ...studies.solving.screening import start_from


@dataclass(frozen=True)
class Source:
    """`modes` has the names of each mode's random variables. `warnings` say what the program lacks."""

    title: str
    program: Program
    design: dict[str, int]
    modes: dict[str, list[str]]
    constraints: list[str]
    start: str
    warnings: list[str]


def source_of(problem: Problem, solve_first: bool) -> Source:
    """Unlike a program that betapoint solves, this one keeps far modes: a user's constraint may bring them near."""
    if not isinstance(problem, Problem):
        raise InputError(f"expected a betapoint Problem, got {type(problem).__name__}")
    _refuse_callables(problem)
    model, warnings = Model(problem), []
    refuse_aimless(model)
    design, origin = np.clip(model.bounds.start, model.bounds.lower, model.bounds.upper), "the problem's start"
    if solve_first:
        try:
            design, origin = np.array(list(optimize(problem).design.values())), "betapoint's own checked optimum"
        except NoAnswerError as error:
            warnings.append(f"betapoint found no optimum to start from: {error}")
    assessment = assess(model, design)
    refuse_undefined(assessment)
    start = start_from(assessment, kept=set(assessment.groups))
    points = dict(start.points)
    for name, found in assessment.groups.items():
        mode, rivals = found.sites.mode.name, found.search.rivals
        if found.search.unresolved.any():
            raise InputError(f"modes.{mode}: no design point could be confirmed at {origin}; give another start")
        if name not in points and len(rivals):  # It has no part in the optimum yet, but a user may give it one.
            points[name] = rivals[rivals.is_first]
        if name not in points:
            warnings.append(f"mode {mode} has no design point at {origin}, so the model leaves out {name}")
        elif pinned := len(found.beta) - len(set(points[name].site.tolist())):
            warnings.append(
                f"at {pinned} of the {len(found.beta)} ages or situations of {name}, the design point is far or "
                "missing, and the model holds the probability at its starting value"
            )
    sites = {name: assessment.groups[name].sites for name in points}
    formulated = formulate(model, replace(start, points=points, sites=sites))
    columns = dict(zip(model.bounds.names, formulated.design.tolist(), strict=True))
    random = {name: it.mode.limit_state.space.names for name, it in sites.items()}
    return Source(problem.title, formulated.program, columns, random, list(problem.constraints), origin, warnings)


def _refuse_callables(problem: Problem) -> None:
    """Before any is called. A CasADi function of scalar symbols is written out like a formula."""
    externals = dict.fromkeys(call.external for call, _ in calls_in(problem))
    flat = [(it.name, getattr(it.function, "flat", None)) for it in externals]
    if names := [name for name, function in flat if function is None or not function.is_a("SXFunction")]:
        raise InputError(*(f"{name}: an .nl file cannot hold an external function" for name in names))
