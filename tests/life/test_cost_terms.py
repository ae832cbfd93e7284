"""Cost terms of the user's own, against closed forms and against the same money stated in another way."""

import life_problems as problems
import pytest

import betapoint as bp


def test_the_terms_of_an_exponential_life_have_closed_forms():
    """A structure always stands, its failures are Poisson, and its discounted mean age is 1/(γ + λ)."""
    problem = problems.assigned(bp.Exponential(rate=0.05))
    problem.cost_term("upkeep", per_year="2 + 0.1*age")
    problem.cost_term("clearing", per_failure=7)
    costs = bp.analyze(problem).costs
    assert costs["upkeep"] == pytest.approx((2 + 0.1 / 0.08) / 0.03, rel=1e-6)
    assert costs["clearing"] == pytest.approx(7 * 0.05 / 0.03, rel=1e-6)


@pytest.mark.parametrize("build", [problems.assigned, lambda **costs: problems.shaken(costs=costs)])
@pytest.mark.parametrize("after_failure", ["rebuild", "abandon"])
def test_terms_move_the_optimum_as_the_same_money_does_elsewhere(build, after_failure):
    split = bp.optimize(problems.with_terms(build(after_failure=after_failure)))
    lumped = bp.optimize(build(after_failure=after_failure, failure=14, benefit="-0.01 - 0.02*p"))
    assert split.design["p"] == pytest.approx(lumped.design["p"], rel=1e-6)
    assert split.objective == pytest.approx(lumped.objective, rel=1e-7)


@pytest.mark.parametrize(
    ("name", "term", "costs", "words"),
    [
        ("failure", {"per_year": 1}, {}, "uses this name itself"),
        ("upkeep", {}, {}, "give per_year"),
        ("upkeep", {"per_year": "R"}, {}, "cost_terms.upkeep.per_year: must not depend on the random variable R"),
        ("upkeep", {"per_failure": "1/(p - 1)"}, {}, "cost_terms.upkeep.per_failure: is undefined"),
        ("upkeep", {"per_year": 1}, {"approximation": "gamma"}, "does not cover a cost term"),
        ("upkeep", {"per_year": 1}, {"first_life": 20}, "does not cover a cost term"),
    ],
)
def test_refusals(name, term, costs, words):
    def analysed():
        problem = problems.shaken(occurrence_rate=1, costs=costs)
        problem.cost_term(name, **term)
        return bp.analyze(problem)

    with pytest.raises(bp.InputError, match=words):
        analysed()


def test_a_term_that_does_not_count_is_named():
    result = bp.analyze(problems.with_terms(problems.shaken(costs={"failure": None})))
    assert "cost_terms.upkeep" in result.warnings[0]
