"""Campaigns are planted in simulated jobs, beside the things that only look like one."""

from datetime import date, timedelta
from decimal import Decimal

import numpy as np
import polars as pl
import pytest

from models.timeline.bursts import find_burst, may_have_burst
from models.timeline.campaigns import Jobs, find_campaign
from tests.support import query, run, value, write_project
from transforms.campaigns import routine_failures, routine_issues
from warehouse.tables.campaigns import CAMPAIGN_ISSUES, CAMPAIGN_JOBS

UNITS, WEEKS = 100, 260
DAYS = 7 * WEEKS
IN_SERVICE = np.full(WEEKS, float(UNITS))
BOUGHT = np.linspace(-3000, 0, UNITS)


def poisson(random, yearly, first=0, last=DAYS):
    rate = np.broadcast_to(yearly, DAYS)[first:last] / 365
    day = np.repeat(np.arange(first, last), random.poisson(UNITS * rate))
    return day, random.integers(UNITS, size=len(day)), random.lognormal(6, 1, len(day))


def once(random, first, days, units=UNITS):
    return first + random.integers(days, size=units), np.arange(units), np.full(units, 1200.0)


def jobs_of(*parts, bought=BOUGHT):
    day, unit, cost = (np.concatenate(each) for each in zip(*parts, strict=True))
    seen = day < DAYS
    return Jobs(day[seen], unit[seen], (day - bought[unit])[seen], cost[seen])


@pytest.mark.parametrize(
    ("yearly", "first", "days", "units", "has_ended"),
    [
        (0, DAYS - 250, 30, 100, True),
        (0, DAYS - 300, 200, 100, True),
        (0.1, 600, 60, 30, True),
        (4, DAYS - 250, 30, 100, True),
        (0, DAYS - 60, 80, 100, False),
    ],
)
def test_a_planted_campaign_is_found(yearly, first, days, units, has_ended):
    random = np.random.default_rng(0)
    jobs = jobs_of(poisson(random, yearly), once(random, first, days, units))
    found, planted = find_campaign(jobs, IN_SERVICE), (jobs.cost == 1200).sum()
    assert found.has_ended == has_ended
    assert len(found.jobs) == pytest.approx(planted, rel=0.15)
    assert (jobs.cost[found.jobs] == 1200).mean() > 0.85
    assert may_have_burst(np.bincount(jobs.day // 28, minlength=65)[None], IN_SERVICE[None, :65])


LOOKALIKES = {
    "steady": lambda r: jobs_of(poisson(r, 4)),
    "season": lambda r: jobs_of(poisson(r, 2 + 1.9 * np.cos(np.arange(DAYS) / 58.1))),
    "yearly inspection": lambda r: jobs_of(*(once(r, first, 30) for first in range(100, DAYS, 365))),
    "two-yearly test": lambda r: jobs_of(once(r, 800, 30), once(r, 1530, 30)),
    "lasting surge": lambda r: jobs_of(poisson(r, 1), poisson(r, 3, DAYS - 150)),
    "passing surge": lambda r: jobs_of(poisson(r, 1), poisson(r, 8, 900, 1000)),
    "backlog": lambda r: jobs_of(poisson(r, 4, 0, 900), once(r, 983, 7), poisson(r, 4, 990)),
    "wear-out": lambda r: jobs_of(
        ((1300 * r.weibull(5, UNITS)).astype(int), np.arange(UNITS), np.ones(UNITS)), bought=np.zeros(UNITS)
    ),
    "due at an age": lambda r: jobs_of(
        (1000 + np.arange(UNITS), np.arange(UNITS), np.ones(UNITS)), bought=np.arange(UNITS)
    ),
}


@pytest.mark.parametrize("name", LOOKALIKES)
def test_what_only_looks_like_a_campaign_is_none(name):
    found = [find_campaign(LOOKALIKES[name](np.random.default_rng(seed)), IN_SERVICE) for seed in range(10)]
    assert found == [None] * 10


def test_a_job_that_only_changed_its_part_number_is_none():
    jobs = jobs_of(once(np.random.default_rng(0), DAYS - 150, 150))
    counts = np.bincount(jobs.day // 7, minlength=WEEKS).astype(float)
    assert find_burst(counts, IN_SERVICE, related=counts + 4.7)
    assert find_burst(counts, IN_SERVICE, related=np.full(WEEKS, 4.7)) is None


def test_a_repair_on_the_day_of_a_recall_stays_a_failure():
    day = date(2024, 5, 1)
    rows = [
        ("A", "(all)", 900),
        ("A", "brakes", 100),
        ("A", "rack", 800),
        ("B", "(all)", 800),
        ("B", "rack", 800),
    ]
    failures = pl.DataFrame(rows, ["unit_id", "component", "cost"], orient="row").with_columns(
        pl.col("cost").cast(CAMPAIGN_JOBS.schema["cost"]), fleet=pl.lit("f"), date=day
    )
    recall = {"fleet": "f", "date": day, "kind": "corrective", "component": "rack", "cost": Decimal(800)}
    jobs = CAMPAIGN_JOBS.frame(recall | {"unit_id": unit, "is_alone": unit == "B"} for unit in "AB")
    left = routine_failures(failures, jobs).select("unit_id", "component", "cost")
    assert left.rows() == [("A", "(all)", 100), ("A", "brakes", 100)]


def test_issues_are_thinned_in_whole_pieces():
    days = [date(2024, month, 28) for month in (1, 2, 3, 4)]
    issues = pl.DataFrame({"fleet": "f", "part_id": "P", "date": days, "quantity": [5.0, 48.0, 52.0, 5.0]})
    drawn = {"fleet": "f", "part_id": "P", "starts_on": days[1], "ends_on": days[2], "usual_share": 0.1}
    assert routine_issues(issues, CAMPAIGN_ISSUES.frame([drawn]))["quantity"].to_list() == [5, 5, 5, 5]


def test_a_recall_is_in_the_actuals_and_in_nothing_that_looks_ahead(tmp_path):
    """`plain` never had the recall, and `counted` has the search turned off."""
    random, start = np.random.default_rng(1), date(2021, 1, 1)
    repairs = [
        (int(u), int(d), "brakes", "repair", 300) for d, u in random.integers([1460, 20], size=(240, 2))
    ]
    recall = [(unit, 1250 + unit, "steering", "replace", 1200) for unit in range(20)]
    lines = {"plain": repairs, "recalled": repairs + recall, "counted": repairs + recall}
    orders = pl.DataFrame(
        [
            (f, f"{f}{u}", start + timedelta(d), "corrective", *rest)
            for f in lines
            for u, d, *rest in lines[f]
        ],
        ["fleet", "unit_id", "date", "kind", "component", "action", "total_cost"],
        orient="row",
    )
    units = orders.select("fleet", "unit_id").unique().with_columns(in_service_date=start)
    issues = orders.select("fleet", "date", part_id=pl.format("{} {}", "fleet", "component"), quantity=1)
    settings = '[defaults]\nclock = "days"\n[fleets.counted]\nfind_campaigns = false'
    write_project(tmp_path, settings, work_orders=orders, units=units, part_issues=issues)
    run(tmp_path, through="spares")

    def by_fleet(figure, table, where="true"):
        return dict(
            query(tmp_path, f"SELECT fleet, {figure} FROM results.{table} WHERE {where} GROUP BY 1").rows()
        )

    named = query(tmp_path, "SELECT fleet, component, starts_on, units, cost FROM results.campaigns")
    assert named.rows() == [("recalled", "steering", start + timedelta(1250), 20, 24_000)]
    assert value(tmp_path, "SELECT fleet FROM ops.findings WHERE code = 'campaign'") == "recalled"
    spent = by_fleet("sum(cost)", "cost_bins")
    assert spent["recalled"] == spent["plain"] + 24_000
    for table in ("failure_forecast", "cost_forecast"):
        ahead = by_fleet("sum(expected)", table, "component = '(all)' AND year = 1")
        assert ahead["recalled"] == pytest.approx(ahead["plain"], rel=0.01)
    assert by_fleet("count(*)", "alerts").keys() == {"counted"}
    assert by_fleet("max(failures)", "lifetime_fits").get("recalled", 0) == 0
    stock = by_fleet("sum(spares)", "spare_forecast", "part_id LIKE '%steering'")
    assert not stock.get("recalled")
    assert stock["counted"] > 10
