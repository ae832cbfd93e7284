"""The 26 component problems of TNO's reliability challenge, with the data that otbenchmark 0.2.1 gives for them."""

import betapoint as bp

U = ("normal", 0, 1)


def _series(template, first, last):
    return " + ".join(template.format(i) for i in range(first, last + 1))


def _lognormals(*moments):
    return [("lognormal", mean, std) for mean, std in moments]


def _normals(*moments):
    return [("normal", mean, std) for mean, std in moments]


# name -> (g in x1, x2, ...; each variable's law, mean and std)
PROBLEMS = {
    "R-S": ("x1 - x2", _normals((4, 1), (2, 1))),
    "beam": ("x1 - x2/(100*pi)", [("lognormal", 300, 30), ("normal", 75000, 5000)]),
    "four-branch": (
        "min(3 + 0.1*(x1 - x2)**2 - (x1 + x2)/sqrt(2), 3 + 0.1*(x1 - x2)**2 + (x1 + x2)/sqrt(2),"
        " x1 - x2 + 7/sqrt(2), x2 - x1 + 7/sqrt(2))",
        [U] * 2,
    ),
    "8": ("x1 + 2*x2 + 2*x3 + x4 - 5*x5 - 5*x6", _lognormals(*[(120, 12)] * 4, (50, 10), (40, 8))),
    "14": (
        "x1 - 32/(pi*x2**3)*sqrt(x3**2*x4**2/16 + x5**2)",
        [
            ("uniform", 75, 10 / 12**0.5),
            ("normal", 39, 0.1),
            ("gumbel", 1500, 350),
            *_normals((400, 0.1), (25e4, 35e3)),
        ],
    ),
    "22": ("2.5 - (x1 + x2)/sqrt(2) + 0.1*(x1 - x2)**2", [U] * 2),
    "24": ("2.5 - 0.2357*(x1 - x2) + 0.00463*(x1 + x2 - 20)**4", _normals((10, 3), (10, 3))),
    "25": ("max(x1**2 - 8*x2 + 16, -16*x1 + x2 + 32)", [U] * 2),
    "28": ("x1*x2 - 146.14", _normals((78064, 11710), (0.0104, 0.00156))),
    "31": ("2 - x2 + 256*x1**4", [U] * 2),
    "33": ("min(3*sqrt(3) - x1 - x2 - x3, 3 - x3)", [U] * 3),
    "35": ("min(2 - x2 + exp(-0.1*x1**2) + (0.2*x1)**4, 4.5 - x1*x2)", [U] * 2),
    "38": (
        "155900 - x1*x2**3/(2*x3**3)*(x4**2 - 4*x5*x6*x7**2 + x4*(x6 + 4*x5 + 2*x6*x7))/(x4*x5*(x4 + x6 + 2*x6*x7))",
        [("normal", mean, mean / 10) for mean in (350, 50.8, 3.81, 173, 9.38, 33.1, 0.036)],
    ),
    "53": ("sin(5*x1/2) + 2 - (x1**2 + 4)*(x2 - 1)/20", _normals((1.5, 1), (2.5, 1))),
    "54": (_series("x{}", 1, 20) + " - 8.951", [("exponential", 1, 1)] * 20),
    "55": (
        "min(0.2 + 0.6*(x1 - x2)**4 - (x1 - x2)/sqrt(2), 0.2 + 0.6*(x1 - x2)**4 + (x1 - x2)/sqrt(2),"
        " x1 - x2 + 5/sqrt(2) - 2.2, x2 - x1 + 5/sqrt(2) - 2.2)",
        [("uniform", 0, 2 / 12**0.5)] * 2,
    ),
    "57": ("min(max(3 - x1**2 + x2**3, 2 - x1 - 8*x2), (x1 + 3)**2 + (x2 + 3)**2 - 4)", [U] * 2),
    "60": (
        "min(x1 - x5, max(min(x2 - x5/2, x3 - x5/2, x4 - x5/2), max(x4 - x5, min(x2 - x5, x3 - x5))))",
        _lognormals((2200, 220), (2100, 210), (2300, 230), (2000, 200), (1200, 480)),
    ),
    "63": (f"0.1*({_series('x{}**2', 2, 100)}) - 4.5 - x1", [U] * 100),
    "75": ("3 - x1*x2", [U] * 2),
    "77": ("where(x3 <= 5, x1 - x2 - x3, x3 - x2)", _normals((10, 0.5), (0, 1), (4, 1))),
    "89": ("min(8 - x1**2 - x2, 6 - x1/5 - x2)", [U] * 2),
    "91": (
        "min(0.847 + 0.96*x2 + 0.986*x3 - 0.216*x4 + 0.077*x2**2 + 0.11*x3**2 + 7/378*x4**2 - x3*x2 - 0.106*x2*x4"
        " - 0.11*x3*x4, 84000*x1/sqrt(x3**2 + x4**2 - x3*x4 + 3*x5**2) - 1, 84000*x1/abs(x4) - 1)",
        _normals((0.07433, 0.005), (0.1, 0.01), (13, 60), (4751, 48), (-684, 11)),
    ),
    "107": (f"5*sqrt(10) - ({_series('x{}', 1, 10)})", [U] * 10),
    "110": ("min(where(x1 <= 3.5, 0.85 - 0.1*x1, 4 - x1), where(x2 <= 2, 2.3 - x2, 0.5 - 0.1*x2))", [U] * 2),
    "111": ("12.5 - abs(x1*x2)", [U] * 2),
}


def problem(g, variables):
    stated = bp.Problem()
    for index, (law, mean, std) in enumerate(variables, 1):
        stated.random(f"x{index}", getattr(bp, law.title())(mean=mean, std=std))
    stated.mode("main", g)
    return stated
