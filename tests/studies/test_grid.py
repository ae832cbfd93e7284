import math

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from betapoint.models.errors import InputError
from betapoint.studies.grid import Grid


@settings(derandomize=True, max_examples=50, deadline=None)
@given(st.lists(st.lists(st.integers(-50, 50), min_size=1, max_size=9, unique=True), min_size=1, max_size=3))
def test_the_warm_starts_are_a_shallow_tree_over_all_points(axes):
    grid = Grid({f"c{index}": axis for index, axis in enumerate(axes)})
    level, reached, depth = grid.children[None], [], -1
    assert len(level) == 1
    while level:
        reached, depth = reached + level, depth + 1
        for parent in level:
            assert all(sum(map(float.__ne__, parent, child)) == 1 for child in grid.children[parent])
        level = [child for parent in level for child in grid.children[parent]]
    assert sorted(reached) == sorted(grid.points)
    assert depth <= sum(math.log2(len(axis)) for axis in axes)


def test_neighbours_are_by_value_and_rows_by_the_order_given():
    grid = Grid({"a": [7, 1, 4, 2, 6, 3, 5]})
    assert grid.points[:2] == [(7,), (1,)]
    assert [grid.children[point] for point in (None, (4,), (2,))] == [[(4,)], [(2,), (6,)], [(1,), (3,)]]


@pytest.mark.parametrize(
    ("vary", "message"),
    [
        ({}, "at least one"),
        ({"a": []}, "no values"),
        ({"a": 3}, "a list of numbers"),
        ({"a": "12"}, "a list of numbers"),
        ({"a": [1, math.nan]}, "finite"),
        ({"a": [0.0, -0.0]}, "comes twice"),
        ({"a": range(10**12)}, "at most"),
        ({"a": range(1000), "b": range(1000)}, "1,000,000 points"),
    ],
)
def test_bad_grids_are_refused(vary, message):
    with pytest.raises(InputError, match=message):
        Grid(vary)
