"""Follows one cycle through time, choosing its horizon and refining its nodes until its totals are accurate."""

import numpy as np

from ...models.costs import TimeGrid
from ...solvers.mapping import Floats, Indices
from ..ledger import Ledger
from ..sites import Source
from .course import Posting, Run
from .cycle import Course
from .timeline import INTERVAL, ORDER, Calendar, Timeline

LONGEST = 1e10  # years
TYPICAL_LIFE = 50.0
_MOST_PANELS, _MOST_SITES = 4096, 2_000_000
_PASSES = 24


def follow(
    ledger: Ledger, course: Course, source: Source, timeline: Timeline | None = None, tolerance: float | None = None
) -> tuple[Ledger, Run]:
    """A ledger with the course added. `timeline` is one to begin with."""
    posting, grid = Posting(ledger, course, source), ledger.model.problem.grid or TimeGrid()
    return _refined(posting, timeline, grid, tolerance or grid.tolerance) if course.timed else posting.posted(None)[:2]


def pieces_for(errors: Floats, tolerance: float) -> Indices:
    """Into how many pieces to split each panel, given that their errors add up to more than the tolerance."""
    excess = np.nan_to_num(errors, nan=1e100, posinf=1e100) * (len(errors) ** 0.5 * 2 / tolerance)
    excess /= min(1.0, excess.max() / 2)
    return np.asarray(1 + (excess > 1) + (excess > 3e2) + (excess > 3e4), dtype=np.intp)


def most_panels(lanes: int) -> int:
    return max(8, min(_MOST_PANELS, _MOST_SITES // (ORDER * lanes)))


def _refined(posting: Posting, timeline: Timeline | None, grid: TimeGrid, tolerance: float) -> tuple[Ledger, Run]:
    model, course, cost = posting.model, posting.course, posting.model.problem.costed
    end = grid.horizon if course.period is None else model.number(course.period)
    discount = cost.discount_rate if cost is not None and course.discounted else None
    unit = TYPICAL_LIFE if discount is None else 1 / model.number(discount)
    end = end if course.discounted or course.period is not None else None
    inspects = course.inspected and 0 < posting.anchors[INTERVAL] < np.inf
    calendar = Calendar(posting.anchors, (unit if course.period is None else end or unit) / 2, inspects)
    given = timeline
    most = most_panels(posting.lanes[0] * posting.lanes[1])
    if timeline is None or not calendar.suits(timeline) or (end is not None and inspects):
        first = min(2 * posting.anchors[INTERVAL], 32 * unit) if inspects else 32 * unit
        timeline = calendar.extended(calendar.start(), end or first, exactly=end is not None, most=most)
    wanted = grid.nodes if course.discounted else None
    # Under the bound a life ends abruptly, and a cut right there would hide what a longer one costs.
    room = 1.5 if course.priced and cost is not None and cost.approximation == "bound" else 1.0
    for remaining in range(_PASSES, -1, -1):
        ledger, run, errors, beyond = posting.posted(timeline)
        if np.isnan(ledger.values[run.totals["years"]]).any() and _undefined(ledger):
            break
        following = timeline
        if end is None and len(ended := np.flatnonzero(beyond < 1e-4 * tolerance)):
            ends = timeline.edges[1:] @ posting.anchors
            count = int(np.searchsorted(ends, room * ends[ended[0]])) + 1
            following, errors = timeline.head(count), errors[:count]
        if wanted is None and not errors.sum() < tolerance and len(following) < most:
            following = following.split(pieces_for(errors, tolerance))
        if end is None and not beyond.min() < 1e-2 * tolerance and run.horizon < LONGEST:
            following = calendar.extended(following, run.horizon * (3 if inspects else 16), most=most)
        elif wanted is not None and (count := -(-wanted // ORDER)) > len(following):
            pieces = count // len(following) + (np.argsort(np.argsort(-errors)) < count % len(following))
            following, end, wanted = following.split(pieces), run.horizon, 0
        # A few panels too many do no harm to a timeline that is given.
        kept = len(timeline) if timeline is not given or 2 * len(following) < len(timeline) else len(following)
        if np.array_equal(following.edges, timeline.edges[: kept + 1]) or not remaining:
            break
        timeline = following
    return ledger, run


def _undefined(ledger: Ledger) -> bool:
    """Whether a β is missing, which no refinement mends."""
    return any(np.isnan(ledger.values[places]).any() for lifts in ledger.lifts.values() for places in lifts.values())
