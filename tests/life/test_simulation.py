"""The simulation and the cost model share no formula, so each tests the other."""

import json

import life_problems as problems
import pytest

import betapoint as bp

# Where FORM is exact and the model's independence holds, the physical variables give the model's costs too.
PHYSICAL = [
    *["assigned life", "construction", "growing rate", "random rate", "cumulative", "recovering", "measured damage"],
    *["ageing disturbances", "kept and ageing", "first arrival", "mixed"],
]


def assert_agreement(result):
    for term, cost in result.costs.items():
        assert cost.agrees, (term, cost)
        assert cost.standard_error < 0.1 * abs(cost.model), (term, cost)
    assert result.objective.agrees
    assert not result.warnings


@pytest.mark.parametrize("name", problems.EXACT)
def test_each_term_agrees_with_the_cost_model(name):
    assert_agreement(bp.simulate(problems.EXACT[name](), histories=6_000))


@pytest.mark.parametrize("name", PHYSICAL)
def test_each_term_agrees_from_the_physical_variables(name):
    assert_agreement(bp.simulate(problems.EXACT[name](), lives="variables", histories=1_500))


def test_the_physical_variables_show_the_error_of_form():
    result = bp.simulate(
        bp.load("chloride-inspection"), {"cover": 6.5, "interval": 66}, lives="variables", histories=20_000
    )
    exact = 1_422_500 + 125_524 - 5e6  # by quadrature of the true F
    assert result.objective.mean == pytest.approx(exact, abs=4 * result.objective.standard_error)
    assert not result.costs["failure"].agrees
    assert result.warnings[0].startswith("failure: the model's 72007")


def test_a_measured_damage_depends_on_the_structure():
    """A repair that always comes before the failure prevents them all, which eq 24 cannot know."""
    problem = problems.structure()
    problem.random("speed", bp.Uniform(lower=0.5, upper=2))
    problem.mode("rust", "50 - speed*age")
    problem.inspection(interval=10, repair_if="speed*age > 25", **problems.INSPECTED)
    failure = bp.simulate(problem, lives="variables", histories=500).costs["failure"]
    assert failure.mean == 0 < failure.model


def test_a_seed_repeats_the_result():
    first, again, other = (bp.simulate(problems.assigned(), histories=500, seed=seed) for seed in (1, 1, 2))
    assert first == again != other
    json.dumps(first.to_dict(), allow_nan=False)


def test_the_choice_of_lives_ignores_letter_case():
    assert bp.simulate(problems.assigned(), lives="Variables", histories=100).lives == "variables"


def test_rare_failures_are_flagged():
    result = bp.simulate(problems.shaken(occurrence_rate=1), {"p": 2.5}, histories=1000)
    assert "standard error is unreliable" in result.warnings[0]


@pytest.mark.parametrize(
    ("problem", "options", "words"),
    [
        (problems.EXACT["ageing waves"](), {"lives": "variables"}, "fails by crossings"),
        (problems.rated("K*age/1000"), {"lives": "variables"}, "both the age and kept"),
        (problems.shaken("R*(1 + sqrt(1 - age/100)) - S"), {"lives": "variables"}, "is undefined"),
        (problems.assigned(failure=None), {}, "cost.failure: missing"),
        (problems.assigned(), {"lives": "physical"}, "unknown choice"),
        (problems.assigned(), {"histories": 1}, "histories: expected a whole"),
        (problems.assigned(), {"seed": None}, "seed: expected a whole"),
    ],
)
def test_refusals(problem, options, words):
    with pytest.raises(bp.InputError, match=words):
        bp.simulate(problem, **options)
