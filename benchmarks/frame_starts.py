"""Solves the two-bay frame from 100 random starts within its bounds, with both solvers."""

import sys

import numpy as np

import betapoint as bp

OPTIMUM = 98.008589


def reaches_optimum(problem, solver):
    try:
        return abs(bp.optimize(problem, solver=solver).objective - OPTIMUM) < 1e-5
    except bp.NoAnswerError:
        return False


def main():
    frame, missed = bp.load("two-bay-frame"), 0
    starts = [frame.with_values({"p1": p1, "p2": p2}) for p1, p2 in np.random.default_rng(0).uniform(5, 80, (100, 2))]
    for solver in ("sqp", "ipopt"):
        count = sum(reaches_optimum(start, solver) for start in starts)
        print(f"{solver}: {count} of {len(starts)}")
        missed += len(starts) - count
    return int(missed > 0)


if __name__ == "__main__":
    sys.exit(main())
