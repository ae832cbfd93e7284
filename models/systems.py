"""Systems: a mode that fails when all the members of one of its cut sets do."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import combinations
from typing import Any

from . import functions
from .errors import InputError, located
from .expressions import Expression
from .formulas import Formula, expression
from .modes import Mode

Stages = Mapping[str, Mapping[str, Formula]]

INTACT = "intact"
MOST_CUT_SETS = 200


def system(modes: Mapping[str, Mode], place: str, key: str, stated: Any) -> dict[str, Any]:
    """The fields of a mode from its `series`, `parallel`, `cut_sets` or `sequences`, which `key` says."""
    names: list[str] = []

    def member(it: Formula) -> Expression:
        if not isinstance(it, str) or it not in modes:
            return expression(it)
        if modes[it].failure_rate is not None:
            raise InputError(f"mode {it} has only a failure_rate, and so no state that others could be combined with")
        names.append(it)
        return modes[it].g

    with located(f"{place}.{key}"):
        if key == "sequences":
            cuts = _sequences(stated)
        elif key == "cut_sets":
            cuts = [[member(it) for it in _listed(cut)] for cut in _listed(stated)]
        else:
            members = [member(it) for it in _listed(stated)]
            cuts = [members] if key == "parallel" else [[it] for it in members]
        if len(cuts) > MOST_CUT_SETS:
            raise InputError(f"has {len(cuts)} cut sets, and at most {MOST_CUT_SETS} are allowed")
    g = functions.min(*map(all_of, cuts)) if len(cuts) > 1 else all_of(cuts[0])
    return {"g": g, "cut_sets": tuple(map(tuple, cuts)), "members": tuple(dict.fromkeys(names))}


def all_of(members: Sequence[Expression]) -> Expression:
    """Is <= 0 where all the members are."""
    return functions.max(*members) if len(members) > 1 else members[0]


def _listed(items: Any) -> Sequence[Any]:
    if not isinstance(items, list | tuple) or not items:
        raise InputError(f"expected a list of one or more modes or formulas, not {items!r}")
    return items


def _sequences(stated: Stages) -> list[list[Expression]]:
    """Members that are overloaded together may go at once or in any order, and each way is a cut set."""
    if not isinstance(stated, Mapping) or not all(isinstance(it, Mapping) for it in stated.values()):
        raise InputError("expected a table of limit states for each set of lost members")
    if not stated.get(INTACT):
        raise InputError(f"needs the limit states of the members in the structure that is {INTACT}")
    known = {str(name) for margins in stated.values() for name in margins}
    stages: dict[frozenset[str], dict[str, Expression]] = {}
    for name, margins in stated.items():
        with located(str(name)):
            lost = frozenset() if name == INTACT else frozenset(part.strip() for part in str(name).split("+"))
            if unknown := sorted(lost - known):
                raise InputError(f"{unknown[0]!r} is no member; join the names of the lost members by +")
            if lost in stages:
                raise InputError("stated twice")
            if again := sorted(lost & set(map(str, margins))):
                raise InputError(f"member {again[0]} is lost already")
            stages[lost] = {}
            for member, margin in margins.items():
                with located(str(member)):
                    stages[lost][str(member)] = expression(margin)
    cuts: list[list[Expression]] = []
    for cut in _collapses(stages, frozenset()):
        if len(cuts) > MOST_CUT_SETS:
            raise InputError(f"has more than {MOST_CUT_SETS} ways to collapse; leave out members that hardly matter")
        cuts.append(cut)
    if not cuts:
        raise InputError("no sequence ends in collapse, which is a set of lost members that has no table")
    return cuts


def _collapses(
    stages: Mapping[frozenset[str], Mapping[str, Expression]], lost: frozenset[str]
) -> Iterator[list[Expression]]:
    margins, fatal = stages[lost], list[set[str]]()
    for count in range(1, min(len(margins), max(map(len, stages)) - len(lost) + 1) + 1):
        for failing in combinations(margins, count):
            if any(it <= set(failing) for it in fatal):
                continue
            step = [margins[name] for name in failing]
            if (after := lost.union(failing)) in stages:
                yield from (step + rest for rest in _collapses(stages, after))
            else:
                fatal.append(set(failing))
                yield step
