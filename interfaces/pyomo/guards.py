"""Keeps untaken branches defined.

Pyomo evaluates both branches of an `if`, and readers of .nl files evaluate every shared part, so a logarithm of a
negative number stops them even where it is not used. Such a function therefore gets a harmless argument wherever its
value is not needed. Where it is needed, it stays as undefined as it is in the problem.
"""

from collections import defaultdict
from collections.abc import Sequence

from .graph import Graph, Node

Path = frozenset[tuple[int, bool]]
"""Comparisons, each with its outcome, that together lead to a node."""

_ALWAYS: list[Path] = [frozenset()]
_MOST_PATHS = 8
_HARMLESS = dict.fromkeys(["sqrt", "log", "exp", "sinh", "cosh", "asin", "acos", "atanh", "/", "**"], 0.5)
_HARMLESS["acosh"] = 2.0


def guarded(graph: Graph, roots: Sequence[int]) -> tuple[Graph, list[int]]:
    """A graph with the same values at its roots."""
    order = graph.reached(roots)
    guards = _guards(graph, order, _paths(graph, order, roots))
    safe = Graph()
    copies: dict[int, int] = {}
    stack = order[::-1]
    while stack:
        if (place := stack[-1]) in copies:
            stack.pop()
            continue
        node, paths = graph.nodes[place], guards.get(place, [])
        needed = [*node.operands, *(test for path in paths for test, _ in path)]
        if missing := [part for part in needed if part not in copies]:
            stack.extend(missing)
        else:
            copies[place] = _copy(safe, node, paths, copies)
    return safe, [copies[root] for root in roots]


def _copy(safe: Graph, node: Node, paths: list[Path], copies: dict[int, int]) -> int:
    if not node.operands:
        return safe.number(node.value) if node.operator == "number" else safe.input(int(node.value))
    operands = [copies[operand] for operand in node.operands]
    if node.operator == "if":
        return safe.choose(*operands)
    if paths:
        which = 1 if node.operator == "/" else 0
        argument = safe.number(_HARMLESS[node.operator])
        for path in paths:
            taken = operands[which]
            for test, outcome in sorted(path):
                taken = safe.choose(copies[test], *((taken, argument) if outcome else (argument, taken)))
            argument = taken
        operands[which] = argument
    return safe.apply(node.operator, *operands)


def _paths(graph: Graph, order: list[int], roots: Sequence[int]) -> dict[int, list[Path]]:
    """A node is needed where any of its paths is taken."""
    paths: dict[int, list[Path]] = defaultdict(list, dict.fromkeys(roots, _ALWAYS))
    for place in reversed(order):
        name, operands, _ = graph.nodes[place]
        for position, operand in enumerate(operands):
            if paths[operand] != _ALWAYS and graph.nodes[operand].operands:
                for path in paths[place]:
                    longer = path | {(operands[0], position == 1)} if name == "if" and position else path
                    paths[operand] = _joined(paths[operand], longer)
    return paths


def _joined(paths: list[Path], new: Path) -> list[Path]:
    if any(path <= new for path in paths):
        return paths
    for path in paths:
        if len(differing := path ^ new) == 2 and len({test for test, _ in differing}) == 1 and len(path) == len(new):
            return _joined(paths, path & new)  # needed in both branches
    paths = [path for path in paths if not new <= path]
    return [*paths, new] if len(paths) < _MOST_PATHS else [new.intersection(*paths)]


def _guards(graph: Graph, order: list[int], paths: dict[int, list[Path]]) -> dict[int, list[Path]]:
    """The paths of the nodes that can fail. No two guards may wait for each other."""
    exposed = [place for place in order if paths[place] != _ALWAYS and _can_fail(graph, graph.nodes[place])]
    waiting = set(exposed)
    for place in order:
        if not waiting.isdisjoint(graph.nodes[place].operands):
            waiting.add(place)
    guards = {}
    for place in exposed:
        # A comparison on every path is made before the node is needed, so it cannot wait for the node.
        common = frozenset.intersection(*paths[place])
        usable = all(test not in waiting for path in paths[place] for test, _ in path - common)
        if usable or common:
            guards[place] = paths[place] if usable else [common]
    return guards


def _can_fail(graph: Graph, node: Node) -> bool:
    if node.operator in ("/", "**") and (number := graph.constant(node.operands[1])) is not None:
        return number == 0 if node.operator == "/" else not (number >= 0 and number.is_integer())
    return node.operator in _HARMLESS
