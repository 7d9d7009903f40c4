"""Sets each part's stock and the store's levels, and tries both on the past."""

from dataclasses import replace
from functools import partial

import polars as pl

from flows.stage import Analysis, Context, Tables
from flows.stages.memory import is_current, level_terms
from models.spares.outlook import Outlook
from transforms.decisions.declines import pieces_to_replace, with_declines
from transforms.findings import Finding, findings_frame
from transforms.frames import float_column
from transforms.prices import prices_in, restate
from transforms.spares.common import learned_together
from transforms.spares.demand import Group, backtest_rows, dated_groups
from transforms.spares.drivers import next_year, with_drivers, with_steps
from transforms.spares.findings import NO_RECORDS, reason, spares_findings, unknown_pins
from transforms.spares.fleet import best_mixes, pool_rows
from transforms.spares.grounding import with_purposes
from transforms.spares.orders import with_orders
from transforms.spares.places import located_lines, place_findings, places_of, stock_by_store
from transforms.spares.planned import with_planned
from transforms.spares.published import fill_record, level_rows, with_names, with_published
from transforms.spares.replays import replay_findings, replay_tables
from transforms.spares.series import series_group
from transforms.spares.stock import stock_of, with_store
from transforms.spares.stores import over_budget, stores_of
from transforms.spares.successors import under_bought_parts
from transforms.spares.supply_tables import supplied
from transforms.spares.transfers import store_tables
from transforms.spares.usage import PART, Usage, paid_prices, priced_lines, usage_of, with_prices
from warehouse.tables.changes import PART_NUMBERS
from warehouse.tables.decisions import STANDING
from warehouse.tables.forecast import BACKTEST, FAILURE_FORECAST, FORECAST_BASIS
from warehouse.tables.history import HELD_LEVELS, LEVELS, PAST_LEVELS
from warehouse.tables.names import SERIES
from warehouse.tables.ops import FINDINGS
from warehouse.tables.rates import CONDITIONS, LEVEL_SHIFTS
from warehouse.tables.reliability import ALERTS
from warehouse.tables.replacement import OVERDUE_COMPONENTS
from warehouse.tables.spares import (
    FILL_RECORD,
    SPARE_BACKTEST,
    SPARE_CURVE,
    SPARE_FORECAST,
    SPARE_PLANS,
    SPARE_POOLS,
    STOCK_CURVE,
    STOCK_REPLAY,
)
from warehouse.tables.supply import (
    AVAILABILITY_CURVE,
    PART_WAITS,
    REPAIRABLE_PARTS,
    SHELVES,
    STOCK_AVAILABILITY,
    STORE_LEVELS,
    TRANSFERS,
)
from warehouse.tables.timeline import (
    FAILURES,
    FLEET_PARTS,
    FLEET_UNITS,
    FLEETS,
    ORDERS,
    PART_ISSUES,
    PART_STORES,
    UNIT_STORES,
)

_OPTIONAL = {
    "cover_usage": pl.Float64(),
    "item": pl.Int64(),
    "group": pl.String(),
    "months": pl.Float64(),
    "line_size": pl.Float64(),
    "corrective_share": pl.Float64(),
    "idle_months": pl.Float64(),
    "stopped": pl.Date(),
    "of_component": pl.String(),
}
_NO_PLACES = pl.DataFrame(schema={"shelf": pl.Int64, "store": pl.String})


def _compute(tables: Tables, context: Context) -> Tables:
    orders, issues = under_bought_parts(tables[ORDERS], tables[PART_ISSUES], tables[PART_NUMBERS])
    rules, tables = context.settings.fleet, tables | {ORDERS: orders, PART_ISSUES: issues}
    usage = usage_of(tables[ORDERS], issues, tables[FLEET_PARTS], issues["part_id"].unique())
    groups = _groups(tables, usage, context)
    items = pl.concat(
        [*(group.items for group in groups), pl.DataFrame(schema=_OPTIONAL)], how="diagonal_relaxed"
    )
    unknown = _without_demand(tables, items)
    if items.is_empty():
        return {SPARE_FORECAST: unknown}
    standing, held = tables[STANDING], tables[HELD_LEVELS]
    pieces = pieces_to_replace(tables[OVERDUE_COMPONENTS], standing, context.as_of)
    items = with_declines(with_store(with_planned(items, pieces, tables[ORDERS])), standing, "order_part")
    held = held.filter(is_current(held, "terms", partial(level_terms, context.settings)))
    items = with_published(with_names(items).with_columns(store=pl.lit(None, pl.String)), held)
    outlooks = [Outlook.joined(year) for year in zip(*(group.outlooks for group in groups), strict=True)]
    if context.as_of:
        items, outlooks = learned_together(items, outlooks, usage.days, tables[FLEETS], context.as_of)
    tried = backtest_rows(groups)
    del groups, usage  # every part's months of use, whose room the stores need
    items, places, about_places = _placed(items, tables, context)
    stores = list(stores_of(items, outlooks, rules))
    places = with_published(places.with_columns(name=items["name"].gather(places["shelf"])), held)
    supply = supplied(items, places, stores, outlooks[0], tables[FLEETS], tables[PART_WAITS], rules)
    del places
    per_use = pl.Series(supply.figures["cost_per_use"], nan_to_null=True).gather(items["shelf"])
    stock = stock_of(items.with_columns(cost_per_use=per_use), outlooks[0], rules)
    mixes, (replay, curve) = best_mixes(stock, tables[FLEETS], rules), replay_tables(stores)
    rows = with_orders(stock, supply.figures, rules).with_columns(
        best_mix=mixes.best_mix, budget_mix=mixes.budget_mix, reason=reason()
    )
    findings = [
        *spares_findings(rows),
        *unknown_pins(rows, rules),
        *over_budget(stores),
        *replay_findings(replay, rows.filter("is_plain"), rules),
        *about_places,
        *supply.findings,
    ]
    return (
        supply.tables
        | store_tables(supply.places, float_column(rows, "to_order"))
        | {
            SPARE_FORECAST: pl.concat([SPARE_FORECAST.conform(rows.select(SPARE_FORECAST.names)), unknown]),
            SPARE_POOLS: SPARE_POOLS.frame(pool_rows(stock, rules)),
            SPARE_PLANS: SPARE_PLANS.frame(mixes.plans),
            SPARE_CURVE: mixes.curve,
            SPARE_BACKTEST: tried,
            STOCK_REPLAY: replay.select(pl.col(STOCK_REPLAY.names)) if replay.height else pl.DataFrame(),
            STOCK_CURVE: curve.select(pl.col(STOCK_CURVE.names)) if curve.height else pl.DataFrame(),
            LEVELS: pl.concat([level_rows(stores, items), supply.tables.get(LEVELS, LEVELS.frame())]),
            FILL_RECORD: fill_record(stores, items, tables[PAST_LEVELS], context.as_of),
            FINDINGS: findings_frame(findings),
        }
    )


def _placed(
    items: pl.DataFrame, tables: Tables, context: Context
) -> tuple[pl.DataFrame, pl.DataFrame, list[Finding]]:
    """The items with what each is stocked for, and the stores of those that are not plain or that ground a
    unit.
    """
    stores, units = context.settings.stores, tables[UNIT_STORES]
    lines = located_lines(items, tables[PART_ISSUES], tables[ORDERS], units)
    stock = stock_by_store(items, tables[PART_STORES], lines, units, stores)
    is_repaired = pl.col("repair_days").is_not_null()
    has_supply = (pl.col("lead_time_days").is_not_null() | is_repaired) & pl.col("cover_usage").is_null()
    items = with_purposes(items.with_columns(has_supply=has_supply), tables[FLEETS], context.settings.fleet)
    is_apart = pl.col("shelf").is_in(stock["shelf"].implode())
    items = items.with_columns(
        is_plain=has_supply & ~(is_repaired | is_apart | pl.col("is_for_availability"))
    )
    users = items.filter(has_supply, (~pl.col("is_plain") | pl.col("grounds")).any().over("shelf"))
    places = (
        places_of(
            users.filter(pl.col("row") == pl.col("shelf")),
            users.select("fleet", "shelf"),
            stock,
            lines,
            units,
            stores,
        )
        if users.height
        else _NO_PLACES
    )
    return items, places, place_findings(items, stock, lines, units, stores)


def _groups(tables: Tables, usage: Usage, context: Context) -> list[Group]:
    rules, orders, parts, fleets = context.settings.fleet, tables[ORDERS], tables[FLEET_PARTS], tables[FLEETS]
    series = next_year(tables[FORECAST_BASIS], tables[FAILURE_FORECAST], rules)
    served = usage.items.filter(pl.col("source") != "parts")["fleet"].unique()
    paid = paid_prices(
        restate(priced_lines(orders), ["parts_cost"], prices_in(tables[CONDITIONS], rules), context.as_of)
    )
    by_series = series_group(series, fleets, orders, parts, served)
    named = by_series.items.with_columns(of_component=pl.lit(None, pl.String))
    by_series = replace(by_series, items=with_prices(named, paid))
    if context.as_of is None:
        return [by_series]
    dated = usage.items.join(by_series.items, on=PART, how="anti", maintain_order="left")
    items = with_drivers(with_prices(dated, paid), with_steps(series, tables[ALERTS], tables[LEVEL_SHIFTS]))
    past = tables[BACKTEST].filter(method="combined")
    units, failures = tables[FLEET_UNITS], tables[FAILURES]
    return [by_series, *dated_groups(items, usage.days, fleets, units, failures, past, context.as_of, rules)]


def _without_demand(tables: Tables, items: pl.DataFrame) -> pl.DataFrame:
    """The parts that are named somewhere, but whose demand cannot be measured."""
    sources = {"parts": FLEET_PARTS, "part_issues": PART_ISSUES, "work_orders": ORDERS}
    issued = tables[PART_ISSUES]["part_id"].unique().implode()
    named = pl.concat(
        tables[table].select(PART).drop_nulls().unique().with_columns(source=pl.lit(source))
        for source, table in sources.items()
    ).filter((pl.col("source") != "work_orders") | ~pl.col("part_id").is_in(issued))
    left = named.unique(PART, keep="last").join(items, on=PART, how="anti")
    return SPARE_FORECAST.conform(left.with_columns(reason=pl.lit(NO_RECORDS)))


SPARES = Analysis(
    "spares",
    reads=(
        FLEETS,
        FLEET_UNITS.only("fleet", "on_roster", "watched_from", "watched_until", "is_active"),
        FLEET_PARTS,
        PART_ISSUES,
        ORDERS.only(
            *SERIES,
            "unit_id",
            "date",
            "kind",
            "position",
            "action",
            "part_id",
            "typed_part",
            "quantity",
            "parts_cost",
            "total_cost",
        ),
        FAILURES.only(*SERIES, "date"),
        FAILURE_FORECAST.only(*SERIES, "year", "expected"),
        BACKTEST.only(*SERIES, "origin", "method", "expected"),
        FORECAST_BASIS,
        CONDITIONS,
        ALERTS.only(*SERIES, "change_date"),
        LEVEL_SHIFTS.only(*SERIES, "measure", "date"),
        OVERDUE_COMPONENTS.only(*SERIES, "unit_id", "is_justified"),
        PART_NUMBERS,
        STANDING,
        PART_STORES,
        UNIT_STORES,
        PART_WAITS,
        HELD_LEVELS,
        PAST_LEVELS,
    ),
    writes=(
        SPARE_FORECAST,
        SPARE_POOLS,
        SPARE_PLANS,
        SPARE_CURVE,
        SPARE_BACKTEST,
        STOCK_REPLAY,
        STOCK_CURVE,
        LEVELS,
        FILL_RECORD,
        AVAILABILITY_CURVE,
        STOCK_AVAILABILITY,
        REPAIRABLE_PARTS,
        SHELVES,
        STORE_LEVELS,
        TRANSFERS,
    ),
    compute=_compute,
    pooled=True,  # a part that one fleet draws from the store is not counted again from another's orders
)
