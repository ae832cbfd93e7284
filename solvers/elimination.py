"""Eliminates a program's states from its linearisation, in time linear in the number of blocks."""

from dataclasses import dataclass

import numpy as np

from .factors import Factoriser, Factors
from .mapping import Floats, Indices
from .matrices import Matrix, matrix
from .program import Program


class Elimination:
    """What depends on the program's structure alone.

    What is left are the `free` variables and the *limits*: first the `other_rows`, then the `bounded` variables.
    """

    def __init__(self, program: Program) -> None:
        self.program = program
        variables, rows = program.variables, program.rows
        column_place, row_place = _places(program.states, len(variables)), _places(program.state_rows, len(rows))
        self.free, self.other_rows = np.flatnonzero(column_place < 0), np.flatnonzero(row_place < 0)
        self.bounded = np.flatnonzero(np.isfinite(variables.lower) | np.isfinite(variables.upper))
        self.lower, self.upper = self.limits(rows.lower, variables.lower), self.limits(rows.upper, variables.upper)

        row, column = row_place[program.jacobian_pattern[0]], column_place[program.jacobian_pattern[1]]
        self._square = np.flatnonzero((row >= 0) & (column >= 0))
        self._factorise = Factoriser((row[self._square], column[self._square]), len(program.states))
        self._coupling = np.flatnonzero((row >= 0) & (column < 0))
        free_columns = np.searchsorted(self.free, program.jacobian_pattern[1][self._coupling])
        self._coupling_pattern = row[self._coupling], free_columns

    def limits(self, of_rows: Floats, of_variables: Floats) -> Floats:
        return np.concatenate([of_rows[self.other_rows], of_variables[self.bounded]])

    def limit_name(self, limit: int) -> str:
        if limit < len(self.other_rows):
            return self.program.rows.name(self.other_rows[limit])
        return f"bound on {self.program.variables.name(self.bounded[limit - len(self.other_rows)])}"

    def reduce(self, entries: Floats) -> "Reduction":
        """From the Jacobian's nonzeros, which must be finite."""
        program, count = self.program, len(self.free)
        factors, singular = self._factorise(entries[self._square])
        basis = np.zeros((len(program.variables), count))
        basis[self.free, np.arange(count)] = 1.0
        if count:
            coupling = np.zeros((len(program.states), count))
            coupling[self._coupling_pattern] = -entries[self._coupling]
            basis[program.states] = factors.solve(coupling)
        jacobian = matrix(entries, program.jacobian_pattern, (len(program.rows), len(program.variables)))
        return Reduction(self, jacobian, basis, self.limits(np.asarray(jacobian @ basis), basis), factors, singular)


@dataclass(frozen=True)
class Reduction:
    """The linearisation at one point. A step `basis @ y` moves the free variables by y and keeps the state rows."""

    elimination: Elimination
    jacobian: Matrix
    basis: Floats
    normals: Floats
    """The limits' derivatives with respect to the free variables."""
    factors: Factors
    singular: bool

    def correction(self, rows: Floats) -> Floats:
        """The Newton step that meets the state rows by moving the states alone."""
        program = self.elimination.program
        step = np.zeros(len(self.basis))
        step[program.states] = self.factors.solve(program.rows.lower[program.state_rows] - rows[program.state_rows])
        return step

    def multipliers(self, gradient: Floats, of_limits: Floats) -> tuple[Floats, Floats]:
        """Those of all rows and of all bounds, such that the Lagrangian is stationary in the states."""
        elimination, program = self.elimination, self.elimination.program
        of_rows, of_bounds = np.zeros(len(program.rows)), np.zeros(len(gradient))
        count = len(elimination.other_rows)
        of_rows[elimination.other_rows], of_bounds[elimination.bounded] = of_limits[:count], of_limits[count:]
        pull = gradient + self.jacobian.T @ of_rows + of_bounds
        of_rows[program.state_rows] = -self.factors.solve_transposed(pull[program.states])
        return of_rows, of_bounds


def _places(members: Indices, size: int) -> Indices:
    """Where each index stands among the members, or -1."""
    places = np.full(size, -1)
    places[members] = np.arange(len(members))
    return places
