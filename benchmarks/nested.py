"""betapoint beside an optimiser wrapped around OpenTURNS's FORM, on the shipped cases. Needs `pip install openturns`.

The nested side has OpenTURNS's compiled formulas with their exact gradients, starts each FORM search from the last
design point, and leaves the outer problem to SciPy's SLSQP: with β's own sensitivities where β is limited, and with
differences for the costs of failure. It checks nothing.
Each time is the least of three runs, from the file to the result, and each of our runs traces its problem afresh.
"""

import re
import threading
import time
import tomllib
from functools import lru_cache, partial
from itertools import product

import numpy as np
import openturns as ot
from scipy.optimize import minimize
from scipy.special import ndtr, owens_t

import betapoint as bp
from betapoint.interfaces.files.cases import locate

LAWS = {
    "normal": ot.Normal,
    "uniform": ot.Uniform,
    "lognormal": lambda mean, std: ot.LogNormalMuSigma(mean, std).getDistribution(),
    "gumbel": lambda mean, std: ot.GumbelMuSigma(mean, std).getDistribution(),
}


class Nested:
    def __init__(self, case, extra=()):
        self.file = tomllib.loads(locate(case).read_text("utf-8"))
        self.fixed = [*self.file["design"], *extra]
        self.modes = {name: self.limit_state(mode["g"]) for name, mode in self.file["modes"].items()}
        self.formula = lru_cache(None)(lambda text: ot.SymbolicFunction(self.fixed, [self.plain(text)]))
        self.points, self.slopes = {}, {}
        self.built = lru_cache(None)(lambda law, *parameters: LAWS[law](*parameters))

    def plain(self, formula):
        names = {**self.file.get("constants", {}), **self.file.get("derived", {})}

        def replaced(word):
            return f"({self.plain(names[word[0]])})" if word[0] in names else {"pi": "pi_"}.get(word[0], word[0])

        return re.sub(r"\b[A-Za-z_]\w*", replaced, str(formula).replace("**", "^"))

    def limit_state(self, g):
        words = set(re.findall(r"\w+", self.plain(g)))
        names = [name for name in self.file["random"] if name in words]
        return names, ot.SymbolicFunction([*self.fixed, *names], [self.plain(g)])

    def value(self, formula, design):
        return self.formula(formula)(design)[0] if isinstance(formula, str) else formula

    def law(self, name, design):
        stated = self.file["random"][name]
        if stated["distribution"] == "uniform":
            return self.built("uniform", stated["lower"], stated["upper"])
        mean = self.value(stated["mean"], design)
        std = self.value(stated["std"], design) if "std" in stated else abs(mean) * self.value(stated["cov"], design)
        return self.built(stated["distribution"], mean, std)

    def transform(self, mode, design):
        """From standard space. The only correlation among the cases is between two normal variables."""
        names = self.modes[mode][0]
        matrix = ot.CorrelationMatrix(len(names))
        for first, second, rho in self.file.get("correlation", []):
            matrix[names.index(first), names.index(second)] = rho
        copula = [ot.NormalCopula(matrix)] if "correlation" in self.file else []
        joint = ot.JointDistribution([self.law(name, design) for name in names], *copula)
        return joint.getInverseIsoProbabilisticTransformation()

    def form(self, mode, design, key=None):
        """β and α."""
        names, g = self.modes[mode]
        at_design = ot.ParametricFunction(g, list(range(len(design))), design)
        in_standard_space = ot.ComposedFunction(at_design, self.transform(mode, design))
        solver = ot.AbdoRackwitz(ot.NearestPointProblem(in_standard_space, 0.0))
        solver.setMaximumIterationNumber(30)
        solver.setCheckStatus(False)
        solver.setStartingPoint(self.points.get((mode, key), [0.0] * len(names)))
        solver.run()
        u = self.points[mode, key] = np.array(solver.getResult().getOptimalPoint())
        gradient = np.array(in_standard_space.gradient(u)).ravel()
        self.slopes[mode] = slope = np.linalg.norm(gradient)
        return (in_standard_space(u)[0] - gradient @ u) / slope, dict(zip(names, gradient / slope, strict=True))

    def beta_gradient(self, mode, design):
        """∂g/∂d over ‖∇g‖ at the last design point, so that the outer gradient needs no further search."""
        names, g = self.modes[mode]
        point = self.transform(mode, design)(self.points[mode, None])
        levels = [self.law(name, design).computeCDF(x) for name, x in zip(names, point, strict=True)]

        def g_at(other):
            x = list(point)
            for i, name in enumerate(names):
                if self.law(name, other) is not self.law(name, design) and 0 < levels[i] < 1:
                    x[i] = self.law(name, other).computeQuantile(levels[i])[0]
                elif self.law(name, other) is not self.law(name, design):
                    x[i] += self.law(name, other).getMean()[0] - self.law(name, design).getMean()[0]
            return g([*other, *x])[0]

        steps = np.diag(1e-6 * np.array(design))
        return [
            (g_at((design + step).tolist()) - g([*design, *point])[0]) / step.sum() / self.slopes[mode]
            for step in steps
        ]

    def minimum(self, objective, limits=()):
        start, lower, upper = (
            np.array([it[key] for it in self.file["design"].values()], float) for key in ("start", "lower", "upper")
        )
        size = abs(objective(start.tolist()))

        def scaled(margin, gradient):
            slopes = gradient and (lambda x: start * gradient((x * start).tolist()))
            return {"type": "ineq", "fun": lambda x: margin((x * start).tolist()), "jac": slopes}

        return (
            size
            * minimize(
                lambda x: objective((x * start).tolist()) / size,
                np.ones(len(start)),
                method="SLSQP",
                bounds=np.column_stack([lower, upper]) / start[:, None],
                constraints=[scaled(*limit) for limit in limits],
                options={"ftol": 1e-8, "eps": 1e-5},
            ).fun
        )


def limited(case):
    nested = Nested(case)
    sides = [
        re.split("[<>]=", text)[:: 1 if ">=" in text else -1] for text in nested.file.get("constraints", {}).values()
    ]

    @lru_cache(len(nested.modes))
    def beta(name, *design):
        return nested.form(name, list(design))[0]

    def limit(name, least):
        def gradient(design):
            beta(name, *design)
            return nested.beta_gradient(name, design)

        return lambda design: beta(name, *design) - least, gradient

    limits = [limit(name, mode["min_beta"]) for name, mode in nested.file["modes"].items()]
    limits += [(partial(nested.value, f"{more} - ({less})"), None) for more, less in sides]
    return nested.minimum(partial(nested.value, nested.file["cost"]["construction"]), limits)


def frame(case):
    nested = Nested(case)

    def total(design):
        rate = 0.0
        for mode in nested.modes:
            beta, alpha = nested.form(mode, design)
            rate += 2**0.5 * abs(alpha.get("X11", 0)) * np.exp(-(beta**2) / 2) / (2 * np.pi)
            rate += sum(
                owens_t(beta, abs(a) / np.sqrt(2 - a**2)) for name, a in alpha.items() if name in ("X12", "X13")
            )
        return (cost := design[0] + 2 * design[1]) + (cost + 1000) * rate / 0.02

    return nested.minimum(total)


def chloride(case):
    """Told that the first inspection always ends in a repair, and that nothing fails in the first fifth of it."""
    nested, (nodes, weights) = Nested(case, ["age"]), np.polynomial.legendre.leggauss(12)

    def total(design):
        cover, interval = design
        ages = interval * np.append(0.6 + 0.4 * nodes, 1)
        failed = np.array([ndtr(-nested.form("corrosion", [*design, age], key)[0]) for key, age in enumerate(ages)])
        discounted, cost = np.exp(-0.03 * ages), 1e6 + 1e4 * cover**2
        failures = discounted[-1] * failed[-1] + 0.03 * 0.4 * interval * weights @ (discounted * failed)[:-1]
        repairs = discounted[-1] * (1 - failed[-1])
        return cost - 5e6 + ((cost + 1e7) * failures + 6e5 * repairs) / (1 - failures - repairs)

    return nested.minimum(total)


def one_pass():
    """The seconds of FORM over 10,000 situations at the starting factors, from a hundred of them."""
    began, nested = time.perf_counter(), Nested("load-factors", ["a", "V_R"] + [f"{name}_k" for name in "RGQ"])
    for share, cov in product(np.linspace(0.1, 0.8, 10), np.linspace(0.07, 0.13, 10)):
        known = [1.35, 1.5, share, cov, 1, 1, 1]
        known[4:] = [
            nested.law(name, known).computeQuantile(it)[0] for name, it in zip("RGQ", (0.05, 0.5, 0.98), strict=True)
        ]
        nested.form("strength", known)
    return 100 * (time.perf_counter() - began)


def timed(work):
    """Each run has a thread of its own, since traces are kept by thread."""
    runs = []

    def run():
        began = time.perf_counter()
        value = work()
        runs.append((time.perf_counter() - began, value))

    for _ in range(3):
        thread = threading.Thread(target=run)
        thread.start()
        thread.join()
    return min(runs)


def main():
    from scaling import situations

    ot.Log.Show(ot.Log.NONE)
    small = ["cantilever", "column-buckling", "short-column", "side-impact", "speed-reducer", "youn-choi"]
    print("| case | betapoint, s | nested, s | times as fast | objectives differ by |\n|---|---|---|---|---|")
    for case, solve in (
        dict.fromkeys(small, limited) | {"two-bay-frame": frame, "chloride-inspection": chloride}
    ).items():
        ours, theirs = (
            timed(lambda case=case: bp.optimize(bp.load(case)).objective),
            timed(lambda case=case, solve=solve: solve(case)),
        )
        gap = abs(theirs[1] / ours[1] - 1)
        print(f"| {case} | {ours[0]:.3f} | {theirs[0]:.3f} | {theirs[0] / ours[0]:.1f} | {gap:.0e} |", flush=True)
    ours, theirs = timed(lambda: bp.optimize(situations(10_000)).objective)[0], min(one_pass() for _ in range(3))
    print(f"| 10,000 situations, against one FORM pass | {ours:.2f} | {theirs:.1f} | {theirs / ours:.1f} | |")


if __name__ == "__main__":
    main()
