"""A problem with a closed-form optimum, and a solver that kills its worker."""

import math
import os
from dataclasses import dataclass
from pathlib import Path

from betapoint.interfaces.files.problem_file import load
from betapoint.solvers.catalogue import solver_named

BAR = """
title = "Bar"
[constants]
load = 10
spread = 1
[design]
r = { lower = 1, upper = 100 }
[random]
R = { distribution = "normal", mean = "r", std = "spread" }
S = { distribution = "normal", mean = "load", std = 2 }
[modes.tension]
g = "R - S"
min_beta = 3
[cost]
construction = "2*r"
"""


def bar(folder, text=BAR):
    (folder / "bar.toml").write_text(text, encoding="utf-8")
    return load(folder / "bar.toml")


def least_resistance(load, spread=1):
    return load + 3 * math.hypot(spread, 2)


@dataclass
class Killer:
    """The SQP, but the first process to use it once the table has three rows dies on the spot."""

    table: str
    name: str = "killer"

    def solve(self, program):
        if Path(self.table).read_text().count("\n") > 3:
            try:
                Path(f"{self.table}.killed").touch(exist_ok=False)
            except FileExistsError:
                pass
            else:
                os._exit(9)
        return solver_named("sqp").solve(program)
