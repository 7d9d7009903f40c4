"""Named changes, part numbers, service intervals and comebacks, on fleets whose truth is known."""

from datetime import date

import numpy as np
import polars as pl
import pytest
from scipy import integrate, optimize, stats
from scipy.special import gamma

from benchmarks.changed_fleets import AS_OF, DESIGNS, PACE, Truth, write
from benchmarks.changes_study import scores
from benchmarks.projects import query, run
from flows.settings.changes import NamedChange
from flows.settings.reading import load_settings
from models.reliability.part_numbers import lives_differ, successors
from transforms.history.changes import dated_changes
from warehouse.errors import UsageError

YEARLY = 80 * PACE * 365.25  # miles
MORE = """
[[changes]]
name = "typo"
fleet = "service.0"
component = "enjine"
date = 2023-01-01

[[changes]]
name = "longer"
fleet = "service.0"
date = 2023-04-01

[[changes]]
name = "<b>new</b> oil"
fleet = "no-rise.0"
component = "Engine"
date = 2025-09-10
"""


@pytest.fixture(scope="module")
def project(tmp_path_factory):
    folder = tmp_path_factory.mktemp("changes")
    write(folder, list(DESIGNS), range(1), Truth())
    settings, roster = folder / "fleetlife.toml", folder / "inbox/units.csv"
    text = settings.read_text().replace('fleet = "retrofit.0"', 'fleet = "retrofit.0"\ncost = 1000')
    settings.write_text(text + MORE)
    # As users keep it: day first, and with a column that says who has the kit.
    has_kit = pl.col("kit_fitted").is_not_null()
    pl.read_csv(roster, try_parse_dates=True, infer_schema_length=None).with_columns(
        pl.col("kit_fitted").dt.strftime("%d/%m/%Y").fill_null("no"), kit=has_kit
    ).write_csv(roster)
    return run(folder, AS_OF)


def one(folder, table, fleet, where="true"):
    return query(folder, f"FROM results.{table} WHERE fleet = ? AND {where}", fleet).row(named=True)


def test_each_design_is_recovered_and_nothing_else_is_claimed(project):
    found = scores(project, Truth())
    for design in ("supplier", "retrofit", "same-day", "service", "comeback"):
        assert found[design][0] == pytest.approx(1, abs=0.2), design
        assert found[design][2] == 1, design
    for design in ("same-life", "placebo", "all-fell", "like-shops"):
        assert found[design][1:] == (1, 0), design


def test_the_policy_the_forecast_and_the_stock_are_those_of_the_part_now_bought(project):
    life = stats.weibull_min(3, scale=40_000)
    best = optimize.minimize_scalar(
        lambda age: (600 + 1400 * life.cdf(age)) / integrate.quad(life.sf, 0, age)[0], bounds=(1e3, 8e4)
    ).x
    assert one(project, "replacement_policies", "supplier.0", "is_recommended")["age"] == pytest.approx(
        best, rel=0.1
    )
    failures = one(project, "failure_forecast", "supplier.0", "component = 'pump' AND year = 2")["expected"]
    assert failures == pytest.approx(YEARLY / life.mean(), rel=0.15)
    old = one(project, "part_lives", "supplier.0", "part_id = 'A'")
    assert old["failure_cost_rate"] == pytest.approx(2000 / (20_000 * gamma(4 / 3)), rel=0.1)
    assert one(project, "spare_forecast", "supplier.0")["part_id"] == "B"
    assert one(project, "trends", "supplier.0", "component = 'pump'")["direction"] != "improving"


def test_a_life_has_the_part_of_the_job_that_began_it(project):
    lives = query(project, "FROM results.component_lives WHERE fleet = 'supplier.0'")
    assert lives.filter(number=1)["part_id"].is_null().all()
    later = lives.filter(pl.col("number") > 1)
    assert later.height > 300
    assert ((later["fitted_on"] >= date(2023, 1, 1)) == (later["part_id"] == "B")).all()


def test_a_worse_part_is_undone_and_each_piece_is_due_at_its_own_age(tmp_path):
    write(tmp_path, ["supplier"], range(1), Truth(longer=0.4, day=2200, units=200))
    (tmp_path / "inbox/parts.csv").write_text("part_id,superseded_by\nA,B\nB,\n")
    run(tmp_path, AS_OF, "actions", without=("backtest",))
    ages = dict(query(tmp_path, "SELECT part_id, replacement_age FROM results.part_lives").rows())
    assert (ages["A"], ages["B"]) == pytest.approx((12_100, 0.4 * 12_100), rel=0.12)
    due = query(
        tmp_path,
        """SELECT DISTINCT part_id, replacement_age FROM results.overdue_components
        JOIN results.component_lives USING (unit_id) WHERE is_current""",
    )
    assert dict(due.rows()) == {part: ages[part] for part in "AB"}
    action = one(tmp_path, "actions", "supplier.0", "action = 'switch_part'")
    at_best = 1400 * 3 * 12_100**2 / 20_000**3  # the cost rate at the optimum is the marginal one
    assert action["part_id"] == "A"
    assert action["saving"] == pytest.approx(2.5 * YEARLY * at_best * (1 / 0.4 - 1), rel=0.2)


def test_a_proven_kit_is_in_the_forecast_and_can_be_extended(project):
    effect = one(project, "change_effects", "retrofit.0", "measure = 'cost'")
    assert effect["yearly_saving"] == pytest.approx(26 * 5 * 0.5 * 400, rel=0.3)
    action = one(project, "actions", "retrofit.0", "action = 'extend_change'")
    assert action["cost"] == 54 * 1000
    assert action["lower"] < action["present_value"] < action["upper"]
    late = query(
        project,
        """SELECT count(*) / 1.5 FROM clean.work_orders JOIN clean.units AS u USING (unit_id)
        WHERE u.fleet = 'retrofit.0' AND date >= '2024-04-01'""",
    ).item()
    expected = one(project, "failure_forecast", "retrofit.0", "component = '(all)' AND year = 1")["expected"]
    assert expected == pytest.approx(late, rel=0.1)
    assert query(project, "FROM results.group_effects WHERE attribute = 'kit'").is_empty()
    assert query(project, "FROM results.level_shifts WHERE fleet IN ('same-day.0', 'service.0')").is_empty()


def test_a_change_that_cannot_be_measured_says_why(project):
    typo = one(project, "change_effects", "service.0", "change = 'typo' AND measure = 'failures'")
    assert typo["ratio"] is None
    assert "engine" in typo["reason"]
    early = one(project, "change_effects", "no-rise.0", "measure = 'failures'")
    assert not early["is_proven"]
    assert "tell" in early["reason"]
    whole = one(project, "change_effects", "service.0", "change = 'longer' AND measure = 'failures'")
    assert whole["lower"] > 1
    assert "changed together" in whole["reason"]


def test_the_service_interval_saves_what_the_true_curve_says(project):
    def yearly(days):
        return 80 * 365.25 * (300 + 800 * (days / 130) ** 2.5) / days

    action = one(project, "actions", "service.0", "action = 'change_service_interval'")
    assert action["saving"] == pytest.approx(yearly(180) - yearly(Truth().best_interval / PACE), rel=0.15)
    flat = one(project, "service_intervals", "no-rise.0")
    assert flat["best_interval"] is None
    assert "do not clearly rise" in flat["reason"]


def test_no_interval_is_advised_that_is_longer_than_any_seen(tmp_path):
    truth = Truth(scale=400, units=400)
    write(tmp_path, ["service"], range(1), truth)
    found = one(run(tmp_path, AS_OF, "rates"), "service_intervals", "service.0")
    assert 180 * PACE < found["best_interval"] <= found["upper"] <= 198 * PACE < truth.best_interval


def test_only_the_shop_whose_repairs_come_back_is_accused(project):
    assert query(project, "SELECT fleet, shop FROM results.comebacks WHERE is_worse").rows() == [
        ("comeback.0", "Acme")
    ]
    assert query(project, "SELECT max(excess) FROM results.comebacks WHERE shop LIKE 'Garage%'").item() < 0.1
    by_component = query(
        project, "FROM results.component_comebacks WHERE fleet = 'comeback.0' AND shop = 'Acme'"
    )
    assert by_component["excess"].to_list() == pytest.approx([0.3] * 3, abs=0.1)
    saving = one(project, "actions", "comeback.0", "action = 'review_shop'")["saving"]
    assert saving == pytest.approx(80 * 1.5 * 0.27 * 400, rel=0.3)


def test_the_new_actions_add_up_to_the_plans_saving(project):
    total = query(project, "SELECT sum(present_value) FROM results.actions").item()
    costs = dict(
        query(
            project, "SELECT scenario, sum(present_value)::DOUBLE FROM results.scenario_costs GROUP BY 1"
        ).rows()
    )
    assert total == pytest.approx(costs["as_now"] - costs["plan"], abs=0.01)


def test_the_report_draws_them(project):
    page = (project / "out/report.html").read_text()
    for words in (
        "Probability plot: pump",
        "Before and after: kit",
        "B (now bought)",
        "Acme (clearly worse)",
    ):
        assert words in page
    assert "could not be drawn" not in page
    assert "<b>new</b>" not in page


@pytest.mark.parametrize(
    ("cells", "fault"),
    [
        (["01/02/2023", "03/04/2023"], "day first or month first"),
        (["2023-02-01", "2023-13-45"], "2023-13-45"),
        (["no", "no"], "no dates"),
    ],
)
def test_a_column_of_dates_that_cannot_be_read_is_not_guessed(cells, fault):
    roster = pl.DataFrame({"fleet": "f", "unit_id": ["1", "2"], "attribute": "Kit Fitted", "value": cells})
    rows, _ = dated_changes([NamedChange(name="kit", date_column="kit_fitted")], ["f"], roster)
    assert rows["date"].is_null().all()
    assert fault in rows["reason"].item()


def test_a_change_needs_one_kind_of_date(tmp_path):
    (tmp_path / "fleetlife.toml").write_text('[[changes]]\nname = "kit"\n')
    with pytest.raises(UsageError, match="either `date` or `date_column`"):
        load_settings(tmp_path / "fleetlife.toml")


def test_lives_differ_where_scipys_log_rank_test_clearly_says_so():
    random, part, verdicts = np.random.default_rng(1), np.arange(120) % 2, []
    for longer in np.linspace(1, 1.6, 60):
        life, watch = random.weibull(2, 120) * longer**part, random.uniform(0.5, 3, 120)
        exit, failed = np.minimum(life, watch), life < watch
        sides = (
            stats.CensoredData.right_censored(exit[part == each], ~failed[part == each]) for each in (0, 1)
        )
        if not 0.003 < (p_value := stats.logrank(*sides).pvalue) < 0.01:
            verdicts.append((lives_differ(part, 0 * exit, exit, failed), p_value < 0.01))
    assert set(verdicts) == {(True, True), (False, False)}


def test_a_part_gives_way_only_where_another_takes_its_places():
    random, day = np.random.default_rng(3), np.arange(400.0)
    for _ in range(50):  # two suppliers at once, in 40 places
        part = (random.random(400) < 0.75).astype(int)
        assert successors(part, np.append([-1] * 40, part[:-40]), day, 2).tolist() == [0, 1]
    front_and_rear = np.append(np.arange(340) % 2, [0] * 60)
    assert successors(front_and_rear, front_and_rear, day, 2).tolist() == [0, 1]
    part = np.repeat([0, 1, 2, 0, 2], [200, 170, 20, 1, 9])
    assert successors(part, np.append([-1] * 40, part[:-40]), day, 3).tolist() == [2, 2, 2]


def awkward(fleet):
    """Doors that a placebo was given before the records began, and services beside a check and a fee."""
    rates = {unit: 4 * fleet.random.gamma(4, 1 / 4) for unit in fleet.born}
    fleet.fitted = dict.fromkeys(sorted(rates, key=rates.get)[-26:], -10.0)
    yield from DESIGNS["service"](fleet)
    for unit, born in fleet.born.items():
        yield from (fleet.repair(unit, day, "door") for day in fleet.days(rates[unit], unit))
        for day in np.arange(born + fleet.random.uniform(0, 90), 2460, 90):
            yield unit, day, "preventive", "extinguisher", "repair", 20.0, "Own", None
        for day in np.arange(30 * np.ceil(born / 30), 2460, 30):
            yield unit, day, "preventive", "service", "repair", 50.0, "Own", None


def test_awkward_records_give_no_wrong_answer(tmp_path, monkeypatch):
    def blank(fleet):
        return ((*line[:7], "B" if line[7] == "B" else None) for line in DESIGNS["supplier"](fleet))

    def wheels(fleet):
        for unit in fleet.born:
            for number, day in enumerate(fleet.days(2, unit)):
                yield unit, day, "corrective", "tyre", "repair", 300.0, ["Acme", "Own"][number % 2], "left"
                if number % 4 == 0:
                    yield unit, day + 10, "corrective", "tyre", "repair", 300.0, "Acme", "right"

    more = {"awkward": awkward, "blank": blank, "wheels": wheels}
    for name, design in more.items():
        monkeypatch.setitem(DESIGNS, name, design)
    write(tmp_path, [*more, "same-day"], range(1), Truth())
    orders, settings = tmp_path / "inbox/work_orders.csv", tmp_path / "fleetlife.toml"
    position = pl.when(component="tyre").then("part_id")
    pl.read_csv(orders, infer_schema=False).with_columns(position=position).write_csv(orders)
    settings.write_text(
        settings.read_text().replace('"same-day.0"\ncomponent = "door"', '"same-day.0"\ncomponent = "brakes"')
    )
    run(tmp_path, AS_OF, "replacement", without=("backtest",))
    assert one(tmp_path, "change_effects", "awkward.0", "measure = 'failures'")["ratio"] is None
    best = one(tmp_path, "service_intervals", "awkward.0")["best_interval"]
    assert best == pytest.approx(Truth().best_interval, rel=0.1)
    assert one(tmp_path, "replacement_policies", "blank.0", "is_recommended")["age"] == pytest.approx(
        24_200, rel=0.1
    )
    assert query(tmp_path, "FROM results.comebacks WHERE is_worse").is_empty()
    bystander = one(tmp_path, "change_effects", "same-day.0", "measure = 'failures'")
    assert (bystander["component"], bystander["is_proven"]) == ("brakes", False)
