"""Last rows that are no data: totals, means and notes. Read as a situation, a total would take half of all weight."""

import re
from collections.abc import Mapping, Sequence

import numpy as np

from ...models.errors import InputError
from ...solvers.mapping import Floats
from .cells import Row, quoted
from .numerals import is_number

_SUMMARY = re.compile(
    r"(?:grand |sub|weighted )?"
    r"(?:totals?|sum|summe|gesamt(?:summe)?|somme|suma|totale|totaal|overall|average|mean|mittel(?:wert)?|moyenne|Σ)"
    r"\s*(?:[:/(].*)?",
    re.IGNORECASE,
)
_SAME_SUM, _SAME_MEAN = 1e-3, 0.03  # of the sum; of the column's range. Such a row is often rounded.


def refuse_labelled(last: Row, width: int) -> None:
    label = next(cell for cell in last.cells if cell != "")
    if isinstance(label, str) and _SUMMARY.fullmatch(label):
        raise InputError(f"row {last.number}: {quoted(label)} seems to sum up the rows above; delete or rename it")
    if last.filled == 1 < width and not is_number(label):
        raise InputError(f"row {last.number}: holds only {quoted(label)}; move notes above the header")


def refuse_computed(last: Row, columns: Mapping[str, Sequence[float] | Sequence[str]]) -> None:
    """One column's sum, with the sum or the mean of each other one, is too much for chance."""
    numeric = {name: np.array(it) for name, it in columns.items() if not isinstance(it[0], str)}
    varied = {name: it for name, it in numeric.items() if len(it) > 3 and np.ptp(it) > 0}
    sums = [name for name, it in varied.items() if abs(it[:-1].sum() - it[-1]) < _SAME_SUM * it[-1]]
    unlabelled = any(it[-1] == "" and all(it[:-1]) for name, it in columns.items() if name not in numeric)
    if not sums or (len(varied) < 2 and not unlabelled):
        return
    weights = [None, *(varied[name][:-1] for name in sums)]

    def is_mean(column: Floats) -> bool:
        above = column[:-1]
        return any(abs(np.average(above, weights=it) - column[-1]) <= _SAME_MEAN * np.ptp(above) for it in weights)

    if unlabelled or all(name in sums or is_mean(it) for name, it in varied.items()):
        raise InputError(
            f"row {last.number}: seems to sum up the rows above, since its {quoted(sums[0])} is their total; "
            "delete it or, if it is a situation, move it up"
        )
