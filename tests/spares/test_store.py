"""A resupplied store's levels, order and replay, by real runs."""

from datetime import date

import numpy as np
import polars as pl
import pytest

from benchmarks import store_replay, store_study
from tests import support
from transforms.spares.planned import with_planned

AS_OF = store_study.AS_OF
SETTINGS = {
    "plain": "",
    "alike": "same_fill = true",
    "vital": "fill_by_criticality = { critical = 0.995 }",
    "capped": "stock_budget = 70000",
    "starved": "stock_budget = 1",
    "pinned": "stock_levels = { P0 = [7, 9], TYPO = [1, 1] }",
    "ruled": "safety_factor = 1",
}


@pytest.fixture(scope="module")
def stores(tmp_path_factory):
    """One store's records under each of several settings, as a fleet each."""
    parts, issues = store_study.drawn(300, seed=3)
    number = pl.int_range(pl.len())
    parts = parts.with_columns(
        criticality=pl.when(number % 10 == 0).then(pl.lit("critical")),
        pack_size=pl.when(number % 7 == 0).then(6),
        min_order=pl.when(number % 11 == 0).then(10),
        on_hand=number % 9,
        min_level=3,
        max_level=4,
    )
    folder = support.write_project(
        tmp_path_factory.mktemp("stores"),
        "[defaults]\nfill_target = 0.9\n"
        + "".join(f"[fleets.{n}]\n{text}\n" for n, text in SETTINGS.items()),
        parts=pl.concat(parts.with_columns(fleet=pl.lit(name)) for name in SETTINGS),
        part_issues=pl.concat(issues.with_columns(fleet=pl.lit(name)) for name in SETTINGS),
    )
    return support.run(folder, AS_OF)


def rows(folder, fleet="plain"):
    sql = """FROM results.spare_forecast JOIN (
        SELECT fleet, part_id, criticality, pack_size, min_order, on_hand FROM clean.parts
    ) USING (fleet, part_id) WHERE fleet = $1 ORDER BY part_id"""
    return support.query(folder, sql, fleet)


def test_only_what_is_below_its_reorder_point_is_ordered_and_in_whole_packs(stores):
    parts = rows(stores)
    due = parts.filter(pl.col("to_order") > 0)
    assert 0 < due.height == (parts["position"] < parts["reorder_point"]).sum() < parts.height / 2
    assert (due["position"] + due["to_order"] >= due["target_stock"]).all()
    assert (due["to_order"] % due["pack_size"].fill_null(1) == 0).all()
    assert (due["to_order"] >= due["min_order"].fill_null(0)).all()


def test_a_critical_part_is_never_left_at_0_though_others_are(stores):
    least = dict(rows(stores, "capped").group_by("criticality").agg(pl.min("reorder_point")).rows())
    assert least == {"critical": 1, None: 0}


def test_each_goal_is_kept(stores):
    plain, alike, vital, capped = (rows(stores, name) for name in ("plain", "alike", "vital", "capped"))
    assert alike["line_fill"].min() > 0.8 > plain["line_fill"].min()
    assert alike["stock_value"].sum() > 1.5 * plain["stock_value"].sum()
    assert vital.filter(criticality="critical")["line_fill"].mean() > 0.97
    assert 66_000 < capped["stock_value"].sum() <= 70_000
    assert (
        support.value(stores, "SELECT fleet FROM ops.findings WHERE code = 'stock_over_budget'") == "starved"
    )
    assert rows(stores, "pinned").select("reorder_point", "target_stock").row(0) == (7, 9)
    assert "TYPO" in support.value(
        stores, "SELECT message FROM ops.findings WHERE code = 'stock_levels_unused'"
    )


def test_a_safety_factor_gives_the_papers_levels(stores):
    parts = rows(stores, "ruled")
    mean = parts["annual_demand"] * parts["lead_time_days"] / 365.25
    assert parts["reorder_point"].to_list() == (mean + mean.sqrt()).ceil().to_list()


def test_the_published_replay_is_that_of_a_plain_one_and_says_what_a_change_is_worth(stores):
    sql = "FROM results.stock_replay WHERE fleet = 'plain' ORDER BY rule"
    present, ours = support.query(stores, sql).to_dicts()
    sql = """SELECT part_id, date - DATE '2019-12-31' - 0.5 AS day, sum(quantity) FROM clean.part_issues
        WHERE fleet = 'plain' AND year(date) = 2020 GROUP BY ALL"""
    lines, found = support.query(stores, sql).cast({"day": float}).rows_by_key("part_id"), np.zeros(3)
    for part in rows(stores).to_dicts():
        terms = (part["lead_time_days"], 366, part["pack_size"] or 1, part["min_order"] or 0)
        outcome = store_replay.replay_part(lines.get(part["part_id"], []), 3, 4, *terms)
        found += np.array(outcome) * (1 / present["lines"], part["unit_price"], 1)
    assert [present[name] for name in ("fill", "stock_value", "orders")] == pytest.approx(found, rel=0.01)
    assert ours["fill"] == pytest.approx(0.9, abs=0.04)
    assert present["saving"] > present["stock_value"] / 2
    assert "less on the shelf" in (stores / "out" / "report.html").read_text("utf-8")


def test_excess_and_dead_stock_are_listed_with_their_value(stores):
    parts = rows(stores).filter(pl.col("pack_size").is_null(), pl.col("min_order").is_null())
    above = (parts["on_hand"] - parts["target_stock"]).clip(0)
    assert parts["excess_value"].to_list() == pytest.approx((above * parts["unit_price"]).to_list())
    sql = "SELECT DISTINCT part_id FROM clean.part_issues WHERE year(date) IN (2019, 2020)"
    is_idle = ~parts["part_id"].is_in(support.query(stores, sql)["part_id"].implode())
    assert (parts["dead"] == parts["on_hand"] * is_idle).all()
    assert parts["dead_value"].sum() > 0


def test_a_replays_levels_know_nothing_of_the_year_that_tries_them(tmp_path):
    parts, issues = store_study.drawn(200, seed=1)
    later = pl.when(pl.col("date").dt.year() == 2020).then(5).otherwise(1)
    support.write_project(tmp_path, parts=parts, part_issues=issues.with_columns(pl.col("quantity") * later))
    support.run(tmp_path, AS_OF, through="spares")
    assert support.value(tmp_path, "SELECT fill FROM results.stock_replay") < 0.6
    assert support.value(tmp_path, "SELECT count(*) FROM ops.findings WHERE code = 'stock_fill_missed'") == 1


def test_a_part_that_fleets_share_is_stocked_once(tmp_path):
    parts, issues = store_study.drawn(200, seed=2)
    fleet = pl.Series(np.random.default_rng(0).choice(["a", "b", "c"], issues.height))
    found = {}
    for name, used in (("one", issues), ("three", issues.with_columns(fleet=fleet))):
        folder = support.write_project(tmp_path / name, parts=parts.with_columns(on_hand=1), part_issues=used)
        found[name] = support.query(
            support.run(folder, AS_OF, through="spares"), "FROM results.spare_forecast"
        )
    one, three = found.values()
    assert three.filter(pl.col("to_order") > 0)["part_id"].is_unique().all()
    assert three["position"].sum() == 200
    assert three["stock_value"].sum() == pytest.approx(one["stock_value"].sum(), rel=0.05)
    assert three["annual_cost"].sum() == pytest.approx(one["annual_cost"].sum(), rel=0.05)
    shared = three.filter(pl.col("stock_cost") > 0, pl.col("share") < 1)
    assert (shared["to_order"] == 0).any()


def test_a_lead_time_in_the_busy_season_gets_that_seasons_rate(tmp_path):
    days = pl.date_range(date(2017, 1, 1), AS_OF, eager=True)
    used = np.random.default_rng(0).poisson(np.where(days.dt.month().is_in([12, 1, 2]), 3, 0.2))
    issues = pl.DataFrame({"part_id": "BLADE", "date": days, "quantity": used}).filter(pl.col("quantity") > 0)
    support.write_project(
        tmp_path, parts="part_id,unit_price,lead_time_days\nBLADE,80,45", part_issues=issues
    )
    sql = "SELECT reorder_point FROM results.spare_forecast"
    summer, winter = (
        support.value(support.run(tmp_path, day, through="spares"), sql)
        for day in (date(2020, 5, 31), date(2020, 11, 30))
    )
    assert 9 <= summer <= 30  # 9 are used in a lead time
    assert 135 <= winter <= 175  # and now 135
    assert support.value(tmp_path, "SELECT fill FROM results.stock_replay") > 0.85


def test_replacements_that_are_due_take_the_parts_that_such_jobs_took():
    items = pl.DataFrame(
        {
            "fleet": "f",
            "component": ["brake", "brake", "pump", "door"],
            "part_id": ["PAD", "DISC", None, "HINGE"],
            "source": ["work_orders", "work_orders", "replacements", "work_orders"],
        }
    )
    overdue = pl.DataFrame(
        {"fleet": "f", "component": ["brake"] * 4 + ["pump", "door"], "is_justified": [True] * 5 + [False]}
    )
    orders = pl.DataFrame(
        {"unit_id": ["A", "A", "B"], "part_id": ["PAD", "DISC", "PAD"], "quantity": [4.0, 1, 4]}
    )
    orders = orders.with_columns(
        fleet=pl.lit("f"), component=pl.lit("brake"), action=pl.lit("replace"), date=AS_OF, position=None
    )
    assert with_planned(items, overdue.filter("is_justified"), orders)["planned"].to_list() == [16, 2, 1, 0]


def test_the_demos_overdue_components_reach_its_order(demo):
    parts = support.query(demo, "FROM results.spare_forecast WHERE planned > 0 AND reorder_point IS NOT NULL")
    assert parts.height
    assert (parts["position"] + parts["to_order"] >= parts["reorder_point"] + parts["planned"]).all()
    assert (parts["spares"] > parts["planned"]).all()


def test_the_refinery_is_filled_as_well_with_less(tmp_path):
    folder = support.copy_case("refinery", tmp_path)
    parts, lines = store_replay.tried(folder, date(2000, 8, 31), 0.9)
    ours = store_replay.replay(parts, lines, "reorder_point", "target_stock", 1)
    own = store_replay.replay(parts, lines, "min_level", "max_level", 1)
    assert own == pytest.approx({"fill": 0.913, "stock_value": 2.53e6, "orders": 1651}, rel=0.01)
    assert own["fill"] <= ours["fill"] <= 0.93
    assert ours["stock_value"] < 0.9 * own["stock_value"]
    assert ours["orders"] < 1.3 * own["orders"]
