"""Step control. No minimum is sought along a step: its length is carried over, cut on misbehaviour and regrown."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from ..mapping import Floats
from .iterate import Iterate, Point, evaluate, linearise
from .subproblem import Step

MEMORY = 4
"""A new point must beat the worst of this many recent ones."""

_SHORTEST = 1e-10
_LONGEST_MOVE = 10.0
_LARGEST_RADIUS = 8.0
_CORRECTIONS = 8
_SETTLED = 1e-2


@dataclass(frozen=True)
class Pace:
    length: float = 1.0
    """The share of the last step that was taken."""
    radius: float = 1.0
    """How far a step may move a free variable, relative to its size."""
    direction: Floats | None = None
    cause: str = ""
    """What shortened the last step, if anything did."""


@dataclass(frozen=True)
class Merit:
    """The objective plus a price on each state row's miss and one on the worst miss of a limit."""

    state_prices: Floats
    limit_price: float

    def __call__(self, point: Point) -> float:
        return point.objective + float(self.state_prices @ point.state_misses) + self.limit_price * point.limit_miss

    def slope(self, iterate: Iterate, step: Step) -> float:
        """The change over the whole step, were everything linear."""
        point = iterate.point
        relief = self.state_prices @ point.state_misses + self.limit_price * (point.limit_miss - (step.slack or 0.0))
        return float(iterate.gradient @ step.direction - relief)


def merit_for(iterate: Iterate, step: Step, previous: Merit | None) -> Merit:
    """Prices above the multipliers, so that the step leads downhill. They rise at once and fall by halves."""
    elimination = iterate.reduction.elimination
    of_rows = np.abs(iterate.reduction.multipliers(iterate.gradient, step.multipliers)[0])
    states, limit = 1.5 * of_rows[elimination.program.state_rows], float(of_rows[elimination.other_rows].sum())
    # Blocks that the objective does not feel must converge too.
    states += 1e-2 * iterate.gradient_size / max(len(states), 1)
    if not step.slack:
        limit = 1.5 * limit + 1e-6 * iterate.gradient_size
    if previous is not None:
        states = np.maximum(states, (states + previous.state_prices) / 2)
        if not step.slack or step.slack < iterate.point.limit_miss:
            limit = max(limit, (limit + previous.limit_price) / 2)
    shortfall = Merit(states, limit).slope(iterate, step) + step.curvature / 2
    if shortfall > 0 and iterate.point.state_miss > 1e-12:
        states = states + 2 * shortfall / iterate.point.state_misses.sum()
    return Merit(states, limit)


def opening_length(pace: Pace, direction: Floats) -> tuple[float, str]:
    """Twice the last length, unless the new direction undoes much of the last one.

    If each direction is ρ times the one before, then the length divided by 1 - ρ leads to their limit.
    """
    if pace.direction is not None and (square := float(pace.direction @ pace.direction)) > 0:
        ratio = float(direction @ pace.direction) / square
        if ratio < -0.5:
            return pace.length / (1 - max(ratio, -3.0)), "oscillation"
    return min(1.0, 2 * pace.length), ""


def advance(
    iterate: Iterate, step: Step, merit: Merit, recent: Sequence[Point], pace: Pace, *, settle_first: bool
) -> tuple[Iterate, Pace] | None:
    """The next iterate, or None if even the shortest step misbehaves."""
    elimination, x = iterate.reduction.elimination, iterate.point.x
    length, cause = opening_length(pace, step.direction)
    move = float((np.abs(step.direction) / np.maximum(np.abs(x), 1.0)).max(initial=0.0))
    if length * move > _LONGEST_MOVE:
        length, cause = _LONGEST_MOVE / move, "overshoot"
    rounding = 1e-14 * (1 + abs(iterate.point.objective) + merit.state_prices.sum() + merit.limit_price)
    worst_merit, slope = max(map(merit, recent)) + rounding, min(merit.slope(iterate, step), 0.0)
    widest_miss = max(1.0, *(1.1 * point.state_miss for point in recent))
    opening = length
    while length >= _SHORTEST * opening:
        fault = "undefined"
        if (trial := evaluate(elimination, x + length * step.direction)) is not None:
            for point in _candidates(iterate, trial, _SETTLED * length * step.reach, settle_first):
                if merit(point) > worst_merit + 1e-4 * length * slope or point.state_miss > widest_miss:
                    fault = "overshoot"
                elif (following := linearise(elimination, point)) is not None:
                    radius = _next_radius(pace.radius, step.reach, length, was_cut=length < opening)
                    return following, Pace(length, radius, step.direction, cause)
        length, cause = length / 2, fault
    return None


def _candidates(iterate: Iterate, trial: Point, goal: float, settle_first: bool) -> Iterator[Point]:
    """The trial point, and the same with its states settled. That is not computed before it is needed."""
    if not settle_first:
        yield trial
    if (point := settled(iterate, trial, goal)) is not trial:
        yield point
    if settle_first:
        yield trial


def settled(iterate: Iterate, point: Point, goal: float) -> Point:
    """Corrects the states alone, with the iterate's factors, while their rows' miss exceeds the goal and falls.

    Newton's step misses them to second order, but to first order if the Jacobian is only approximate.
    """
    reduction, length, previous = iterate.reduction, 1.0, None
    for _ in range(_CORRECTIONS):
        if point.state_miss <= max(goal, 1e-12):
            break
        direction = reduction.correction(point.rows)
        if previous is not None:
            length = min(length / max(1 - float(direction @ previous / (previous @ previous)), 0.25), 2.0)
        trial = evaluate(reduction.elimination, point.x + length * direction)
        if trial is not None and trial.state_misses.sum() < point.state_misses.sum():
            point, previous = trial, direction
        elif length > 0.3:
            length, previous = length / 2, None
        else:
            break
    return point


def _next_radius(radius: float, reach: float, length: float, *, was_cut: bool) -> float:
    if was_cut:
        return max(min(radius, 2 * length * reach), radius / 4, 1e-6)
    return min(2 * radius, _LARGEST_RADIUS) if reach > 0.99 * radius or radius < 1 else radius
