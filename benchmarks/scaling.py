"""Time and peak memory against the number of β-points, each run in a process of its own.

python benchmarks/scaling.py [situations|nodes|modes]... [--solver NAME]... [--most N]
"""

import argparse
import json
import resource
import subprocess
import sys
import time

import numpy as np

import betapoint as bp


def situations(count):
    problem = bp.Problem()
    share = problem.situation("share", np.linspace(0.1, 0.8, count // 100))
    cov = problem.situation("cov", np.linspace(0.07, 0.13, 100))
    model = problem.random("model", bp.Lognormal(mean=1.05, cov=0.05))
    laws = {"R": bp.Lognormal(mean=1, cov=cov), "G": bp.Normal(mean=1, cov=0.1), "Q": bp.Gumbel(mean=1, cov=0.3)}
    r, g, q = (problem.random(*item) for item in laws.items())
    r_k, g_k, q_k = (
        problem.characteristic(name, quantile=it) for name, it in zip(laws, (0.05, 0.5, 0.98), strict=True)
    )
    gamma_g, gamma_q = problem.design("gamma_G", 1, 2, start=1.35), problem.design("gamma_Q", 1, 2.5, start=1.5)
    size = 1.15 * ((1 - share) * gamma_g * g_k + share * gamma_q * q_k) / r_k
    problem.mode("strength", size * model * r - (1 - share) * g - share * q)
    problem.calibration(target_beta=4.2, weight=1 - share)
    return problem


def nodes(count):
    """The chloride case with a fixed interval, so that only the nodes grow."""
    problem = bp.Problem()
    cover = problem.design("cover", 2, 12, start=5)
    problem.random("Ccr", bp.Uniform(lower=0.125, upper=0.175))
    problem.random("Cs", bp.Uniform(lower=0.2, upper=0.4))
    problem.random("c", bp.Lognormal(mean=cover, std=1))
    problem.random("D", bp.Uniform(lower=0.1, upper=0.315))
    problem.mode("corrosion", "Ccr - Cs*erfc(c/(2*sqrt(D*age)))")
    problem.costs(construction=1 + 0.01 * cover**2, failure=10, discount_rate=0.03)
    problem.time_grid(nodes=count)
    return problem


def modes(count):
    problem = bp.Problem()
    sizes = [problem.design(f"size{i}", 1, 20, start=5) for i in range(4)]
    load = problem.random("load", bp.Gumbel(mean=1, cov=0.3))
    for index, share in enumerate(np.linspace(0.8, 1.2, count)):
        strength = problem.random(f"strength{index}", bp.Lognormal(mean=1, cov=0.1))
        problem.mode(f"member{index}", sizes[index % 4] * strength - share * load, occurrence_rate=1 / count)
    problem.costs(construction=100 + sum(sizes), failure=1000, discount_rate=0.03)
    return problem


KINDS = {"situations": (1_000, 10_000, 100_000), "nodes": (1_000, 10_000, 100_000), "modes": (100, 1_000, 10_000)}


def measure(kind, count, solver):
    bp.optimize(bp.load("target-rate"), solver=solver)
    began = time.perf_counter()
    objective = bp.optimize(globals()[kind](count), solver=solver).objective
    return time.perf_counter() - began, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024, objective


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("kinds", nargs="*", default=list(KINDS))
    parser.add_argument("--solver", action="append")
    parser.add_argument("--most", type=int, default=100_000)
    arguments = parser.parse_args()
    print("| β-points | solver | seconds | peak MB | objective |\n|---|---|---|---|---|")
    for kind in arguments.kinds:
        for solver in arguments.solver or ("sqp", "ipopt"):
            for count in (count for count in KINDS[kind] if count <= arguments.most):
                run = subprocess.run(
                    [sys.executable, __file__, "--one", kind, str(count), solver], stdout=subprocess.PIPE
                )
                cells = "{:.2f} | {:.0f} | {:.7g}".format(*json.loads(run.stdout)) if not run.returncode else "failed"
                print(f"| {count:,} {kind} | {solver} | {cells} |", flush=True)


if __name__ == "__main__":
    if sys.argv[1:2] == ["--one"]:
        print(json.dumps(measure(sys.argv[2], int(sys.argv[3]), sys.argv[4])))
    else:
        main()
