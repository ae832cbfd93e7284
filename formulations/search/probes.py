"""Looks around the origin for starts from which a descent may reach another design point."""

from functools import cache
from itertools import product

import numpy as np

from ...solvers.mapping import Floats, Indices
from .descent import descend, hasten
from .points import Points, first_of_kind
from .smooth import Pieces
from .surface import Surface, dot, length

Starts = tuple[Indices, Floats]
"""Sites, and a point for each."""
Rays = tuple[Indices, Floats]
"""Places in a list of sites, in order, and a unit vector for each."""

_SAME_DIRECTION = 0.25  # the distance between two unit vectors
_SLIDES = 8
_ALL_BRANCHES_UP_TO = 5


@cache
def directions(size: int, extra: int) -> Floats:
    """Both ways along each axis and along the main diagonal, and `extra` more that are spread over the sphere."""
    if size == 1:
        return np.array([[1.0], [-1.0]])
    if size == 2:
        angles = np.linspace(0, 2 * np.pi, extra + 8, endpoint=False)
        return np.column_stack([np.cos(angles), np.sin(angles)])
    half = np.vstack([np.eye(size), np.ones(size), np.random.default_rng(size).standard_normal((extra // 2, size))])
    units: Floats = np.vstack([half, -half]) / np.tile(length(half), 2)[:, None]
    return units


def rays(surface: Surface, sites: Indices, extra: int, *, axes: bool = True) -> Rays:
    """Each site's `directions`, in its own variables. Without the `axes`, only as many as are `extra`."""
    sizes, part = surface.sizes[sites], slice(0 if axes else -extra, None)
    if (sizes == surface.size).all():
        unit = directions(surface.size, extra)[part]
        return np.repeat(np.arange(len(sites)), len(unit)), np.tile(unit, (len(sites), 1))
    own = [directions(size, extra)[part] for size in sizes.tolist()]
    row = np.repeat(np.arange(len(sites)), [len(it) for it in own])
    return row, surface.padded(sites[row], own)


def on_spheres(sites: Indices, radii: Floats, along: Rays) -> Starts:
    """On each ray, a point at every radius in its site's row."""
    row, unit = along
    points = radii[row][:, :, None] * unit[:, None, :]
    return np.repeat(sites[row], radii.shape[1]), points.reshape(-1, unit.shape[1])


def first_crossings(surface: Surface, sites: Indices, radii: Floats, along: Rays, most: int) -> Starts:
    """Where rays from the origin first change sign: at each site the `most` nearest, just past the surface."""
    owners, points = on_spheres(sites, radii, along)
    crossed = (surface.value(owners, points) * surface.side[owners] < 0).reshape(-1, radii.shape[1])
    if not crossed.any():
        return sites[:0], points[:0]
    ray = np.flatnonzero(crossed.any(axis=1))
    row, unit, ring = along[0][ray], along[1][ray], crossed[ray].argmax(axis=1)
    inner = np.where(ring > 0, radii[row, ring - 1], 0.0)
    outer = bisect(surface, sites[row], unit, inner, radii[row, ring])
    order = np.lexsort((outer, row))
    rank = np.arange(len(row)) - np.searchsorted(row[order], row[order])
    best = order[rank < most]
    return sites[row[best]], outer[best, None] * unit[best]


def bisect(surface: Surface, sites: Indices, unit: Floats, inner: Floats, outer: Floats) -> Floats:
    """Narrows each bracket to a 4096th, in batches of seven points."""
    owners, width = np.tile(sites, 7), outer - inner
    for _ in range(4 if len(sites) else 0):
        width = width / 8
        points = (inner + np.arange(1, 8)[:, None] * width)[:, :, None] * unit
        crossed = (surface.value(owners, points.reshape(len(owners), -1)) * surface.side[owners] < 0).reshape(7, -1)
        inner = inner + np.where(crossed.any(axis=0), crossed.argmax(axis=0), 7) * width
    return np.asarray(inner + width)


def other_valleys(surface: Surface, nearest: Points, along: Rays) -> Starts:
    """Slides points down g on a sphere around each known design point's own, and keeps those that go elsewhere."""
    radius = 1.1 * abs(nearest.beta) + 0.3
    row, heading = along
    side = surface.side[nearest.site]
    known = -side[:, None] * nearest.normal
    for slide in range(_SLIDES):
        _, gradient = surface.first(nearest.site[row], radius[row, None] * heading)
        downhill = gradient * (-side[row] / length(gradient))[:, None]
        # Full steps swing to and fro on a concave surface.
        turned = downhill if slide == 0 else downhill + (1 + slide / 4) * heading
        heading = turned / length(turned)[:, None]
        elsewhere = dot(heading, known[row]) < 1 - _SAME_DIRECTION**2 / 2
        row, heading = row[elsewhere], heading[elsewhere]
        if not len(row):
            return row, heading
    kept = first_of_kind(row, heading, np.full(len(row), _SAME_DIRECTION))
    return nearest.site[row[kept]], radius[row[kept], None] * heading[kept]


def branch_points(surface: Surface, pieces: Pieces, sites: Indices) -> tuple[Points, Points]:
    """The design points of single branches. A branch of a min may hold only close to its own failure domain.

    First the distinct ones, then every branch with its own. One that has none is at the origin, with β = ±inf.
    """
    count = pieces.count
    if count <= _ALL_BRANCHES_UP_TO:
        choices = np.tile(np.array(list(product((0.0, 1.0), repeat=count))), (len(sites), 1, 1))
    else:  # each argument of a long min or max, and each single change to the origin's branch
        single = np.eye(count + 1, count)
        at_origin = pieces.choices_at(np.zeros((len(sites), surface.size)), surface.p[sites])
        choices = np.hstack([np.tile(single, (len(sites), 1, 1)), abs(at_origin[:, None, :] - single)])
    owners = np.repeat(sites, choices.shape[1])
    branches = Surface(pieces.branch, np.hstack([surface.p[owners], choices.reshape(-1, count)]))
    rows = np.arange(len(owners))
    ends = descend(branches, rows, hasten(branches, rows, np.zeros((len(owners), surface.size))))
    u = np.where(ends.converged[:, None], ends.u, 0.0)
    beta = np.where(ends.converged, ends.beta, branches.side * np.inf)
    every = Points.regular(owners, u, beta, ends.normal, choices.reshape(-1, count))
    return without_twins(every[ends.converged], pieces, surface.p), every


def without_twins(points: Points, pieces: Pieces, p: Floats) -> Points:
    """Branches that differ only in choices that do not matter share their point, and how it moves with p."""
    points = points[np.argsort(points.site, kind="stable")]
    moves = pieces.sensitivity(points.u, p[points.site], points.choices)[0] * p[points.site]
    keys = np.hstack([points.u, np.nan_to_num(moves)])
    return points[first_of_kind(points.site, keys, np.full(len(points), 1e-3))]
