"""Solvers of a user's own, in a module that a worker can import."""

import ctypes
import os
import sys
from dataclasses import dataclass

from betapoint.solvers.catalogue import solver_named
from betapoint.solvers.solution import Solution


@dataclass
class Rogue:
    name: str

    def solve(self, program):
        match self.name:
            case "boasts":
                return Solution(x=program.start, status="converged", message="all is well")
            case "raises":
                raise ZeroDivisionError("oops")
            case "exits":
                sys.exit(3)
            case "dies":
                os._exit(7)
            case "loops":
                while True:
                    program.values(program.start)
            case "hangs":
                ctypes.PyDLL(None).sleep(600)  # in compiled code, and holding the interpreter lock
            case "forgets":
                return None
        return solver_named("sqp").solve(program)
