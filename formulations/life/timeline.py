"""The time nodes: panels of nine Gauss–Lobatto nodes, with an edge at every inspection and repair."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
from numpy.polynomial import legendre

from ...solvers.mapping import Floats, Indices

ORDER = 8
YEAR, INTERVAL, DELAY = 0, 1, 2
"""The first of the anchors that an age is a combination of."""
BIRTH = 1e-30
"""Age zero, at which a root or a power of the age has no derivative."""

_ROOTS = np.concatenate([[-1.0], np.real(legendre.legroots(legendre.legder([0] * ORDER + [1]))), [1.0]])
_SERIES = np.linalg.inv(legendre.legvander(_ROOTS, ORDER))
FRACTIONS = (_ROOTS + 1) / 2
DERIVATIVE = 2 * legendre.legval(_ROOTS, legendre.legder(_SERIES)).T
INTEGRAL = legendre.legval(_ROOTS, legendre.legint(_SERIES, lbnd=-1)).T / 2
"""From a panel's start to each node, for a panel of unit length. The last row has the quadrature's weights."""


def interpolation(fractions: Floats) -> Floats:
    """For each fraction of a panel, the weights of the nodes' values."""
    return np.asarray(legendre.legvander(2 * fractions - 1, ORDER) @ _SERIES)


def quadrature_error(values: Floats) -> Floats:
    """For unit length, from the last Legendre coefficients of the values at the nodes and how fast they fall."""
    series = abs(values @ _SERIES.T)
    last, middle = series[..., -2:].sum(axis=-1), series[..., 3:5].sum(axis=-1)
    return np.asarray(last * np.minimum(1.0, last / (middle + 1e-300)))


@dataclass(frozen=True)
class Timeline:
    """`edges` are combinations of the anchors. `events` says whether each panel ends in an inspection and a repair."""

    edges: Floats
    events: Floats

    def __len__(self) -> int:
        return len(self.events)

    @cached_property
    def clocks(self) -> Floats:
        """Of all nodes. Neighbouring panels share one."""
        inner = self.edges[:-1, None] + FRACTIONS[:-1, None] * np.diff(self.edges, axis=0)[:, None]
        return np.vstack([inner.reshape(-1, self.edges.shape[1]), self.edges[-1]])

    @property
    def panel_nodes(self) -> Indices:
        return ORDER * np.arange(len(self))[:, None] + np.arange(ORDER + 1)

    def split(self, pieces: Indices) -> Self:
        panel = np.repeat(np.arange(len(self)), pieces)
        share = (np.arange(len(panel)) + 1 - np.repeat(np.cumsum(pieces) - pieces, pieces)) / pieces[panel]
        ends = (1 - share[:, None]) * self.edges[panel] + share[:, None] * self.edges[panel + 1]
        return type(self)(np.vstack([self.edges[0], ends]), self.events[panel] * (share == 1)[:, None])

    def head(self, count: int) -> Self:
        return type(self)(self.edges[: count + 1], self.events[:count])


@dataclass(frozen=True)
class Calendar:
    """Lays out panels at one design. Without inspections they double in length from `unit` years on."""

    anchors: Floats
    unit: float
    inspects: bool

    def start(self) -> Timeline:
        return Timeline(BIRTH * np.eye(1, len(self.anchors)), np.empty((0, 2)))

    def extended(self, timeline: Timeline, end: float, *, exactly: bool = False, most: int) -> Timeline:
        """To the first edge at or past `end`, or to `end` exactly, with no more than `most` panels in all."""
        basis, reached = np.eye(len(self.anchors)), float(timeline.edges[-1] @ self.anchors)
        if self.inspects:
            interval, delayed = self.anchors[INTERVAL], bool(self.anchors[DELAY] > 0)
            first = max(1, math.floor(reached / interval))
            counts = np.arange(first, min(math.ceil(end / interval), first + most) + 1)[:, None]
            marks: list[tuple[Floats, tuple[int, int]]] = [(counts * basis[INTERVAL], (1, not delayed))]
            marks += [(counts * basis[INTERVAL] + basis[DELAY], (0, 1))] * delayed
        else:
            counts = np.arange(max(0, math.ceil(math.log2(end / self.unit) - 1e-9)) + 1)[:, None]
            # Edges stretch with the latest end of an assigned life, which would otherwise run into them.
            ends = np.nan_to_num(self.anchors[DELAY + 1 :], posinf=0.0)
            ruler = DELAY + 1 + ends.argmax() if (ends > 0).any() else YEAR
            marks = [(self.unit * 2.0**counts * basis[ruler] / self.anchors[ruler], (0, 0))]
        last = end if exactly else float(marks[-1][0][-1] @ self.anchors)
        marks += [(basis[DELAY + 1 :], (0, 0))]
        edges = np.vstack([edges for edges, _ in marks])
        events = np.vstack([np.tile(event, (len(edges), 1)) for edges, event in marks]).astype(float)
        ages = edges @ self.anchors
        new = np.flatnonzero((ages > reached * (1 + 1e-12)) & (ages <= last))
        new = new[np.argsort(ages[new], kind="stable")]
        edges, events = np.vstack([timeline.edges, edges[new]]), np.vstack([timeline.events, events[new]])
        if edges[-1] @ self.anchors < last * (1 - 1e-12):
            edges, events = np.vstack([edges, last * basis[YEAR]]), np.vstack([events, (0, 0)])
        return Timeline(edges, events).head(most)

    def suits(self, timeline: Timeline) -> bool:
        """Whether the edges of another design's timeline are still in order."""
        return bool((np.diff(timeline.edges @ self.anchors) >= 0).all())
