"""Values recomputed from the 1981 study of spares after Halpern, whose own tables are up to 0.0005 off."""

import json
import math

import pytest

from models import spares
from tests import support


def near(value, places=6):
    return pytest.approx(value, abs=0.6 * 10**-places)


@pytest.mark.parametrize(
    ("reliability", "expected"),
    [
        (0.95, 0.99873),
        (0.9, 0.99482),
        (0.85, 0.98814),
        (0.8, 0.97851),
        (0.75, 0.96576),
        (0.7, 0.94967),
        (0.6, 0.9065),
    ],
)
def test_one_spare(reliability, expected):
    assert spares.protection(spares.failures_at(reliability), 1) == near(expected, 5)


@pytest.mark.parametrize(
    ("command", "key", "expected"),
    [
        ("standby --expected-failures 0.1", "reliability", near(0.995321)),
        ("parallel --expected-failures 0.1", "reliability", near(0.990944)),
        ("standby --rate 21e-6 --units 3", "mtbf", near(142_857, 0)),
        ("standby --expected-failures 0.5 --switch 0.97", "reliability", near(0.900698)),
        ("standby --expected-failures 0.5", "reliability", near(0.909796)),
        ("distinct --reliability 0.8x4", "protection", near(0.916790)),
        ("distinct --reliability 0.85x9", "protection", near(0.898195)),
        ("distinct --reliability 0.6x3 --reliability 0.8x4", "protection", near(0.682915)),
        ("required-reliability --protection 0.94 --parts 5", "reliability", near(0.847319)),
        ("spares --reliability 0.85 --units 2 --spares 2", "protection", near(0.995506)),
        ("spares --rate 0.05091 --time 4.38 --spares 1", "protection", near(0.978543)),
        ("distinct --reliability 0.6x3", "protection", near(0.744898)),
        ("distinct --reliability 0.6x3", "pooled_protection", near(0.930215)),
        ("spares --expected-failures 13.89 --spares 14", "protection", near(0.58, 2)),
        ("spares --expected-failures 13.89 --protection 0.95", "spares", 20),
        ("spares --expected-failures 0 --protection 0.95", "spares", 0),
        ("spares --expected-failures 2 --spares 0", "protection", near(math.exp(-2))),
        ("stock-target --annual-demand 1 --price 1 --lead-time-days 0", "order_quantity", near(4.49, 2)),
        ("stock-target --annual-demand 365 --price 7358.4 --lead-time-days 16", "target", near(1 + 16 + 4)),
    ],
)
def test_calc_gives_the_right_values(command, key, expected):
    assert json.loads(support.fleetlife("calc", *command.split(), "--json").out)[key] == expected
    in_words = support.fleetlife("calc", *command.split())
    assert (in_words.status, in_words.out.count("\n")) == (0, 1)


@pytest.mark.parametrize(
    "command",
    [
        "spares --expected-failures 3",
        "spares --expected-failures 3 --spares 1 --protection 0.9",
        "spares --expected-failures -1 --spares 1",
        "spares --expected-failures nan --spares 1",
        "spares --expected-failures inf --protection 0.9",
        "spares --expected-failures 3 --spares -1",
        "spares --expected-failures 3 --protection 95",
        "spares --expected-failures 3 --protection 1",
        "spares --rate 3 --spares 1",
        "spares --rate -3 --time -1 --spares 1",
        "standby --expected-failures 1 --switch 2",
        "standby --rate 0",
        "standby --rate 1e-320",
        "parallel --reliability 0",
        "parallel --reliability 0.9 --units 0",
        "distinct --reliability 0.8xfour",
        "required-reliability --protection 0.9 --parts 0",
        "stock-target --annual-demand 5 --price 0 --lead-time-days 3",
    ],
)
def test_calc_explains_a_mistake(command):
    outcome = support.fleetlife("calc", *command.split())
    assert (outcome.status, outcome.out) == (2, "")
    assert outcome.err.startswith("fleetlife: ")


@pytest.mark.parametrize("failures", [1e-9, 0.3, 13.89, 900.0, 2e7])
@pytest.mark.parametrize("level", [0.01, 0.5, 0.95, 0.999999])
def test_the_stock_is_the_least_that_protects(failures, level):
    stock = spares.spares_for(failures, level)
    assert spares.protection(failures, stock) >= level
    assert stock == 0 or spares.protection(failures, stock - 1) < level
