"""Problems of Hock and Schittkowski's collection, by their numbers, with the standard starts and known optima."""

from math import inf, pi, sqrt

from casadi import cos, exp, log, sin
from sample_programs import plain

PROBLEMS = {}


def problem(optimum, start, lower=-inf, upper=inf):
    def register(formulas):
        PROBLEMS[formulas.__name__] = (lambda: plain(formulas, start, lower, upper)), optimum

    return register


@problem(0.0, [-2, 1], [-inf, -1.5])
def hs1(a, b):
    return 100 * (b - a**2) ** 2 + (1 - a) ** 2, [], []


@problem(0.0, [10, 1], [-inf, 0])
def hs3(a, b):
    return b + 1e-5 * (b - a) ** 2, [], []


@problem(8 / 3, [1.125, 0.125], [1, 0])
def hs4(a, b):
    return (a + 1) ** 3 / 3 + b, [], []


@problem(-sqrt(3) / 2 - pi / 3, [0, 0], [-1.5, -3], [4, 3])
def hs5(a, b):
    return sin(a + b) + (a - b) ** 2 - 1.5 * a + 2.5 * b + 1, [], []


@problem(0.0, [-1.2, 1])
def hs6(a, b):
    return (1 - a) ** 2, [10 * (b - a**2)], []


@problem(-sqrt(3), [2, 2])
def hs7(a, b):
    return log(1 + a**2) - b, [(1 + a**2) ** 2 + b**2 - 4], []


@problem(-1.0, [2, 1])
def hs8(a, b):
    return -1, [a**2 + b**2 - 25, a * b - 9], []


@problem(-0.5, [0, 0])
def hs9(a, b):
    return sin(pi * a / 12) * cos(pi * b / 16), [4 * a - 3 * b], []


@problem(-1.0, [-10, 10])
def hs10(a, b):
    return a - b, [], [-3 * a**2 + 2 * a * b - b**2 + 1]


@problem(-8.498464223, [4.9, 0.1])
def hs11(a, b):
    return (a - 5) ** 2 + b**2 - 25, [], [b - a**2]


@problem(-30.0, [0, 0])
def hs12(a, b):
    return a**2 / 2 + b**2 - a * b - 7 * a - 7 * b, [], [25 - 4 * a**2 - b**2]


@problem(9 - 2.875 * sqrt(7), [2, 2])
def hs14(a, b):
    return (a - 2) ** 2 + (b - 1) ** 2, [a - 2 * b + 1], [1 - a**2 / 4 - b**2]


@problem(5.0, [2, 2], [2, 0], 50)
def hs18(a, b):
    return a**2 / 100 + b**2, [], [a * b - 25, a**2 + b**2 - 25]


@problem(-6961.81388, [20.1, 5.84], [13, 0], 100)
def hs19(a, b):
    return (a - 10) ** 3 + (b - 20) ** 3, [], [(a - 5) ** 2 + (b - 5) ** 2 - 100, 82.81 - (b - 5) ** 2 - (a - 6) ** 2]


@problem(-99.96, [-1, -1], [2, -50], 50)
def hs21(a, b):
    return a**2 / 100 + b**2 - 100, [], [10 * a - b - 10]


@problem(1.0, [2, 2])
def hs22(a, b):
    return (a - 2) ** 2 + (b - 1) ** 2, [], [2 - a - b, b - a**2]


@problem(2.0, [3, 1], -50, 50)
def hs23(a, b):
    return a**2 + b**2, [], [a + b - 1, a**2 + b**2 - 1, 9 * a**2 + b**2 - 9, a**2 - b, b**2 - a]


@problem(0.0, [-2.6, 2, 2])
def hs26(a, b, c):
    return (a - b) ** 2 + (b - c) ** 4, [(1 + b**2) * a + c**4 - 3], []


@problem(0.04, [2, 2, 2])
def hs27(a, b, c):
    return (a - 1) ** 2 / 100 + (b - a**2) ** 2, [a + c**2 + 1], []


@problem(-16 * sqrt(2), [1, 1, 1])
def hs29(a, b, c):
    return -a * b * c, [], [48 - a**2 - 2 * b**2 - 4 * c**2]


@problem(1.0, [0.1, 0.7, 0.2], 0)
def hs32(a, b, c):
    return (a + 3 * b + c) ** 2 + 4 * (a - b) ** 2, [1 - a - b - c], [6 * b + 4 * c - a**3 - 3]


@problem(-0.834032445, [0, 1.05, 2.9], 0, [100, 100, 10])
def hs34(a, b, c):
    return -a, [], [b - exp(a), c - exp(b)]


@problem(1 / 9, [0.5, 0.5, 0.5], 0)
def hs35(a, b, c):
    return 9 - 8 * a - 6 * b - 4 * c + 2 * a**2 + 2 * b**2 + c**2 + 2 * a * b + 2 * a * c, [], [3 - a - b - 2 * c]


@problem(0.0, [-3, -1, -3, -1], -10, 10)
def hs38(a, b, c, d):
    valleys = 100 * (b - a**2) ** 2 + (1 - a) ** 2 + 90 * (d - c**2) ** 2 + (1 - c) ** 2
    return valleys + 10.1 * ((b - 1) ** 2 + (d - 1) ** 2) + 19.8 * (b - 1) * (d - 1), [], []


@problem(-1.0, [2, 2, 2, 2])
def hs39(a, b, c, d):
    return -a, [b - a**3 - c**2, a**2 - b - d**2], []


@problem(-0.25, [0.8] * 4)
def hs40(a, b, c, d):
    return -a * b * c * d, [a**3 + b**2 - 1, a**2 * d - c, d**2 - b], []


@problem(-44.0, [0] * 4)
def hs43(a, b, c, d):
    rows = [
        8 - a**2 - b**2 - c**2 - d**2 - a + b - c + d,
        10 - a**2 - 2 * b**2 - c**2 - 2 * d**2 + a + d,
        5 - 2 * a**2 - b**2 - c**2 - 2 * a + b + d,
    ]
    return a**2 + b**2 + 2 * c**2 + d**2 - 5 * a - 5 * b - 21 * c + 7 * d, [], rows


@problem(-143.6461422, [0, 0, 0])
def hs61(a, b, c):
    return 4 * a**2 + 2 * b**2 + 2 * c**2 - 33 * a + 16 * b - 24 * c, [3 * a - 2 * b**2 - 7, 4 * a - c**2 - 11], []


@problem(961.7151721, [2, 2, 2], 0)
def hs63(a, b, c):
    rows = [8 * a + 14 * b + 7 * c - 56, a**2 + b**2 + c**2 - 25]
    return 1000 - a**2 - 2 * b**2 - c**2 - a * b - a * c, rows, []


@problem(6299.842428, [1, 1, 1], 1e-5)
def hs64(a, b, c):
    return 5 * a + 50000 / a + 20 * b + 72000 / b + 10 * c + 144000 / c, [], [1 - 4 / a - 32 / b - 120 / c]


@problem(0.9535288567, [-5, 5, 0], [-4.5, -4.5, -5], [4.5, 4.5, 5])
def hs65(a, b, c):
    return (a - b) ** 2 + (a + b - 10) ** 2 / 9 + (c - 5) ** 2, [], [48 - a**2 - b**2 - c**2]


@problem(17.0140173, [1, 5, 5, 1], 1, 5)
def hs71(a, b, c, d):
    return a * d * (a + b + c) + c, [a**2 + b**2 + c**2 + d**2 - 40], [a * b * c * d - 25]


@problem(0.24150513, [2] * 5)
def hs77(a, b, c, d, e):
    rows = [a**2 * d + sin(d - e) - 2 * sqrt(2), b + c**4 * d**2 - 8 - sqrt(2)]
    return (a - 1) ** 2 + (a - b) ** 2 + (c - 1) ** 2 + (d - 1) ** 4 + (e - 1) ** 6, rows, []


@problem(-2.91970041, [-2, 1.5, 2, -1, -1])
def hs78(a, b, c, d, e):
    return a * b * c * d * e, [a**2 + b**2 + c**2 + d**2 + e**2 - 10, b * c - 5 * d * e, a**3 + b**3 + 1], []


@problem(680.6300573, [1, 2, 0, 4, 0, 1, 1])
def hs100(a, b, c, d, e, f, g):
    first = (a - 10) ** 2 + 5 * (b - 12) ** 2 + c**4 + 3 * (d - 11) ** 2
    rows = [
        127 - 2 * a**2 - 3 * b**4 - c - 4 * d**2 - 5 * e,
        282 - 7 * a - 3 * b - 10 * c**2 - d + e,
        196 - 23 * a - b**2 - 6 * f**2 + 8 * g,
        -4 * a**2 - b**2 + 3 * a * b - 2 * c**2 - 5 * f + 11 * g,
    ]
    return first + 10 * e**6 + 7 * f**2 + g**4 - 4 * f * g - 10 * f - 8 * g, [], rows
