import math
import pickle
import random

import casadi as ca
import pytest

import betapoint as bp
from betapoint.models.formulas import expression
from betapoint.models.tracing import Tracer

NAMES = {"x": 1.7, "y": -0.6}


def value(formula):
    return Tracer({}, {name: ca.SX(it) for name, it in NAMES.items()}).number(expression(formula))


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("-x^2", -(1.7**2)),
        ("2^3**2", 512),
        ("2**-1*4", 2),
        ("1 + 2*x^2", 1 + 2 * 1.7**2),
        ("8/4/2 - 1 - 1", -1),
        ("2 × x⁻² − pi", 2 / 1.7**2 - math.pi),
        ("min(3, x, 2) + max(y)", 1.1),
        ("min(x-1,2*x,9) + max(0,5*x)", 9.2),
        ("where(y > 0, log(y), 7)", 7),
        ("where(x >= 1.7, 1, 0) + where(x > 1.7, 2, 0) + where(x == 1.7, 4, 0) + where(x != 1.7, 8, 0)", 5),
        ("erfc(10)*1e45 + erf(y) + gamma(x)", math.erfc(10) * 1e45 + math.erf(-0.6) + math.gamma(1.7)),
    ],
)
def test_values(text, expected):
    assert value(text) == pytest.approx(expected, rel=1e-13)


def test_min_does_not_hide_an_undefined_operand():
    assert math.isnan(value("min(1, sqrt(y))"))


def random_formula(chance, depth=4):
    if not depth or chance.random() < 0.2:
        return chance.choice(["x", "y", "2", "0.5", "1e-1", "x**2"])
    shapes = ["{} + {}", "{} - {}", "{}*{}", "{} * -{}", "sin({})", "abs({})", "-({})", "({})", "max({}, {})/3**2"]
    return chance.choice(shapes).format(random_formula(chance, depth - 1), random_formula(chance, depth - 1))


def test_a_formula_means_what_it_does_in_python():
    chance = random.Random(1)
    for text in (random_formula(chance) for _ in range(300)):
        assert value(text) == pytest.approx(eval(text, {"sin": math.sin, **NAMES}), rel=1e-11, abs=1e-13), text


def test_any_text_is_a_formula_or_a_named_mistake():
    chance, refused = random.Random(2), []
    pieces = [*"xxyy(())+-*/^,.<>=e1 '²\0\n٣ⅷσ", "min", "where", "1e999", "sqrt(", "x>1"]
    for text in ("".join(chance.choices(pieces, k=chance.randint(0, 8))) for _ in range(5000)):
        try:
            assert all(name in text for name in expression(text).names())
        except bp.InputError as error:
            refused.append(str(error))
    assert 1000 < len(refused) < 4950
    assert all(refused)


def test_a_sum_of_thousands_of_terms_needs_no_recursion():
    long = pickle.loads(pickle.dumps(expression("+".join(["x"] * 5000))))
    assert value(long) == pytest.approx(8500)


@pytest.mark.parametrize(
    ("misuse", "says"), [(lambda x: x ^ 2, r"x\*\*2"), (math.sqrt, "bp.sqrt"), (lambda x: max(x, 1), "bp.max")]
)
def test_python_misuse_is_explained(misuse, says):
    with pytest.raises(TypeError, match=says):
        misuse(bp.Problem().constant("x", 1))
