"""Files as people write them, their mistakes, and random damage to them."""

import inspect
import json
import random
import tomllib

import pytest
from jsonschema import Draft202012Validator

import betapoint as bp
from betapoint.formulations.model import Model
from betapoint.interfaces.files import schema
from betapoint.interfaces.files.cases import shipped
from betapoint.interfaces.files.starters import SCHEMA, json_schema, starters, write_starter

CLEAN = """title = "Tie"
[constants]
lambda = 2
E = -5
[random]
σ = { distribution = "lognormal", mean = 10, std = 1.5 }
gamma = { distribution = "gumbel", mean = 3, cov = 0.2 }
[modes.main]
g = "lambda*σ - gamma**2 + E*0.5"
"""


@pytest.fixture
def write(tmp_path):
    def write(content):
        path = tmp_path / "problem.toml"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return write


@pytest.fixture(scope="module")
def clean_beta():
    problem = bp.Problem()
    strength, load = (
        problem.random("R", bp.Lognormal(mean=10, std=1.5)),
        problem.random("S", bp.Gumbel(mean=3, cov=0.2)),
    )
    problem.mode("main", 2 * strength - load**2 - 2.5)
    return bp.analyze(problem).modes["main"].beta


@pytest.mark.parametrize(
    "content",
    [
        CLEAN,
        CLEAN.encode("utf-8-sig"),
        CLEAN.encode("utf-16"),
        CLEAN.encode("utf-16-be"),
        CLEAN.replace("\n", "\r\n"),
        CLEAN.replace("σ", "Fließ").replace("*0.5", "×0.5").replace("Tie", "Zugstäbe").encode("cp1252"),
        CLEAN.replace("-", "−").replace("*σ", "·σ").replace("**2", "²"),
        CLEAN.replace(" = ", "\u00a0=\u00a0").replace("**", "^"),
        CLEAN.replace('"lognormal"', "“Log-Normal”").replace("gumbel", "GUMBEL"),
        CLEAN.replace("σ =", "e\u0301 =").replace("σ", "\u00e9"),
    ],
)
def test_the_same_result_however_the_file_was_saved(write, content, clean_beta):
    assert bp.analyze(bp.load(write(content))).modes["main"].beta == pytest.approx(clean_beta, rel=1e-12)


@pytest.mark.parametrize(
    ("old", "new", "says"),
    [
        ("lambda*σ", "2σ", r"modes\.main\.g: .*as in 2\*x"),
        ("0.5", "0,5", "decimals with a point"),
        ("1.5", "1,5", "decimals with a point"),
        ("lambda*σ", "σ*min(1,25, lambda)", "put a space after this comma"),
        ("lambda*σ", "max(σ,0,9*σ)", "put a space after this comma"),
        ("1.5", ".5", "a digit on each side"),
        ("0.2", "20 %", "no unit or % sign"),
        ("lambda = 2", "lambda = 1e999", r"constants\.lambda: expected a finite number"),
        ("lambda = 2", "lambda = 2\nlambda = 3", "stated twice"),
        ("lambda = 2", "pi = 3\nlambda = 2", "choose another name"),
        ("lambda*σ", "lamda*σ", "did you mean 'lambda'"),
        ("lambda*σ", "log(E)*σ", r"modes\.main\.g: is undefined"),
        ("lambda*σ", "__import__('os')", "is no function"),
        ("lambda*σ", "(" * 1000 + "σ" + ")" * 1000, "nested more than 100 deep"),
        ("lambda*σ", "σ+" * 150_000 + "σ", "more than 200,000 characters"),
        ("[random]", '[derived]\na = "b"\nb = "2*a"\n[random]', "circular definition . -> . -> ."),
        ("[random]", "[design]\nd = { lower = 3, upper = 1 }\n[random]", r"design\.d: .*swap them"),
        ("[random]", "[situations]\na = [0,1, 0,2]\n[random]", "decimal commas"),
        (
            "[random]",
            "[situations]\na = { from = 0, to = 1, count = 2000 }\nb = { from = 0, to = 1, count = 2000 }\n[random]",
            "limit is 1,000,000",
        ),
        ("[random]", "a = " + "[" * 5000 + "\n[random]", "nested"),
        (
            "[constants]",
            'correlation = [["σ", "gamma", -0.99]]\n[constants]',
            "correlation of σ and gamma: .*allow only",
        ),
        ("[constants]", 'correlation = [["σ", "gamma", 0,5]]\n[constants]', "decimals with a point"),
        ("[random]", 'correlation = [["σ", "gamma", 0.5]]\n[random]', "correlation"),
    ],
    ids=lambda text: text[:20],
)
def test_a_mistake_is_named(write, old, new, says):
    with pytest.raises(bp.InputError, match=says):
        bp.analyze(bp.load(write(CLEAN.replace(old, new))))


def test_all_mistakes_are_listed_at_once_and_none_twice(write):
    content = CLEAN.replace("std = 1.5", "std = -1").replace("gumbel", "gumbl").replace("lambda*", "lamda*")
    content += 'min_bta = 3\n[design]\nd = { lower = 2, upper = 1 }\n[cost]\nconstruction = "2d"\n'
    with pytest.raises(bp.InputError) as caught:
        bp.load(write(content))
    keys = sorted(mistake.split(": ")[1] for mistake in caught.value.mistakes)
    assert keys == ["cost.construction", "design.d", "modes.main.g", "modes.main.min_bta", "random.gamma", "random.σ"]


def test_a_mistake_in_a_range_hides_no_other_but_a_missing_table_hides_its_names(write):
    content = CLEAN.replace("*0.5", "*a") + "[design]\nd = { lower = 2, upper = 1 }\n[situations]\n"
    for situations, keys in [
        ("a = { from = 0, to = 1 }", ["situations.a.count", "design.d"]),
        ('file = "gone.csv"', ["situations.file"]),
    ]:
        with pytest.raises(bp.InputError) as caught:
            bp.load(write(content + situations))
        assert [mistake.split(": ")[1] for mistake in caught.value.mistakes] == keys


def test_a_stray_byte_does_not_garble_a_file_in_utf8(write):
    with pytest.raises(bp.InputError, match="line 10: holds a character that is not UTF-8"):
        bp.load(write(CLEAN.replace("Tie", "Zugstäbe").encode() + "# mm²".encode("cp1252")))
    assert bp.load(write('title = "Maß² für Träger"'.encode("cp1252"))).title == "Maß² für Träger"


@pytest.mark.parametrize(
    "method",
    [
        "mode",
        "structure",
        "costs",
        "cost_term",
        "obsolescence",
        "inspection",
        "time_grid",
        "calibration",
        "design",
        "solved",
    ],
)
def test_a_table_has_the_keywords_and_defaults_of_its_method(method):
    table = getattr(schema, method.removesuffix("s").title().replace("_", ""))
    keys = {key: inspect.Parameter.empty if it.is_required() else it.default for key, it in table.model_fields.items()}
    keywords = inspect.signature(getattr(bp.Problem, method)).parameters
    assert keys == {key: it.default for key, it in keywords.items() if key not in ("self", "name")}


def damaged(text, seed):
    chance = random.Random(seed)
    pieces = [
        '"',
        "[",
        "]",
        "{",
        "}",
        ",",
        "=",
        "-",
        "0",
        "1e308",
        "nan",
        "true",
        "age",
        "*",
        "(",
        "\n",
        "[]",
        '""',
        "{}",
        "σ",
    ]
    for _ in range(chance.randint(1, 3)):
        lines = text.split("\n")
        row = chance.randrange(len(lines))
        words = lines[row].split(" ")
        match chance.randrange(4):
            case 0:
                words = []
            case 1:
                words[chance.randrange(len(words))] = chance.choice(pieces)
            case 2:
                words[-1] = chance.choice(lines).split(" ")[-1]
            case 3:
                words[0] = chance.choice(lines).split(" ")[0]
        text = "\n".join([*lines[:row], " ".join(words), *lines[row + 1 :]])
    return text


@pytest.mark.parametrize("kind", starters())
def test_a_damaged_file_is_read_or_refused_with_a_message(write, kind):
    text = "\n".join(
        line.partition("  #")[0] for line in starters()[kind].read_text("utf-8").split("\n") if line[:1] != "#"
    )
    refusals = []
    for seed in range(60):
        try:
            Model(bp.load(write(damaged(text, seed))))
        except bp.InputError as error:
            refusals.append(error.mistakes)
    assert len(refusals) > 15
    assert all(refusals)


@pytest.mark.parametrize("kind", starters())
def test_each_starter_gives_a_checked_answer(tmp_path, kind):
    problem = bp.load(write_starter(kind, str(tmp_path / "new.toml")))
    assert (bp.analyze if kind == "analysis" else bp.optimize)(problem).status in ("analyzed", "optimal")
    with pytest.raises(bp.InputError, match="exists already"):
        write_starter(kind, str(tmp_path / "new.toml"))


def test_the_shipped_schema_is_current():
    assert SCHEMA.read_text("utf-8") == json_schema(), "run: betapoint schema > cases/problem.schema.json"


def test_the_schema_takes_every_shipped_file_and_no_misspelt_key():
    validator = Draft202012Validator(json.loads(json_schema()))
    for path in [*shipped().values(), *starters().values()]:
        validator.validate(tomllib.loads(path.read_text("utf-8")))
    assert not validator.is_valid({"modes": {"main": {"g": "x", "min_bta": 3}}})
