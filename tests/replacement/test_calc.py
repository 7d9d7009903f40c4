import json

import pytest

from tests.support import fleetlife

PAPER = (
    "--critical gamma:shape=2,scale=1 --major exponential:rate=4 --minor exponential:rate=6 "
    "--failure-cost 5 --planned-cost 1 --major-cost 0.05 --minor-cost 0.02"
)


def calc(arguments):
    return fleetlife("calc", "replacement", *arguments.split())


def test_the_papers_first_row():
    answer = json.loads(calc(PAPER + " --json").out)
    expected = {"age": 1.3052, "cost_rate": 2.5848, "run_to_failure_cost_rate": 2.82, "minor_mean": 6.6233}
    expected |= {"minor_sd": 3.2409, "minor_stock": 12}
    assert {name: answer[name] for name in expected} == pytest.approx(expected, abs=1e-4)
    assert "Replace at age 1.305" in calc(PAPER).out


def test_run_to_failure():
    arguments = "--critical weibull:scale=10,shape=1 --failure-cost 5 --planned-cost 1"
    answer = json.loads(calc(arguments + " --json").out)
    assert (answer["age"], answer["minor_stock"]) == (None, None)
    assert answer["cost_rate"] == answer["run_to_failure_cost_rate"] == pytest.approx(0.5, rel=1e-5)
    assert calc(arguments).out.startswith("Run to failure")


@pytest.mark.parametrize(
    ("change", "said"),
    [
        ("--critical normal:mu=1", "no known distribution"),
        ("--critical weibull:shape=2", "takes exactly shape and scale"),
        ("--critical weibull:shape=2,shape=3,scale=1", "takes exactly"),
        ("--minor gamma:shape=-2,scale=1", "--minor: gamma needs a positive shape"),
        ("--major exponential:rate=fast", "--major"),
        ("--critical lognormal:mu=900,sigma=1", "too extreme"),
        ("--planned-cost 0", "--planned-cost"),
        ("--failure-cost nan", "--failure-cost"),
        ("--minor-cost -1", "--minor-cost"),
    ],
)
def test_mistakes_are_explained(change, said):
    outcome = calc(f"{PAPER} {change}")
    assert (outcome.status, outcome.out) == (2, "")
    assert said in outcome.err


def test_a_cost_without_its_part_is_refused():
    outcome = calc("--critical weibull:shape=2,scale=1 --failure-cost 5 --planned-cost 1 --major-cost 1")
    assert outcome.status == 2
    assert "needs --major" in outcome.err
