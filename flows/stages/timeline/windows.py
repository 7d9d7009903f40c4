"""Settles the as-of date, each unit's watch and ages, and which records count."""

from collections.abc import Iterator
from datetime import date
from functools import partial

import polars as pl

from flows.progress_bar import reached
from flows.stage import Job, Step
from models.wording import some_of
from transforms.findings import Finding, findings_frame
from transforms.threads import together
from transforms.timeline.corrections import correction_findings, meter_corrections
from transforms.timeline.dated import Records, dated_timeline
from transforms.timeline.downtime import with_net_downtime, without_bulk_closures
from transforms.timeline.failures import series_windows
from transforms.timeline.fleets import describe_fleets, with_prices
from transforms.timeline.orders import combine_orders, place_orders, tally_left_out
from transforms.timeline.part_numbers import Stock, large_returns
from transforms.timeline.parts import issues_by_fleet, parts_by_fleet, settle_default
from transforms.timeline.undated import undated_timeline
from warehouse.checks import checked
from warehouse.schema import Table
from warehouse.store import timeline as clean
from warehouse.store.database import Store
from warehouse.tables import inputs, timeline
from warehouse.tables.names import UNIT
from warehouse.tables.ops import FINDINGS

_PARTS = inputs.PARTS.only(*(name for name in inputs.PARTS.names if name not in ("file", "line")))
_HISTORIES = inputs.HISTORIES.only("fleet", "component", "unit_id", "age", "event", "action", "count", "cost")


def _run(store: Store, job: Job) -> None:
    rules, roster, histories = job.settings.fleet, clean.roster(store), store.read(_HISTORIES)
    stock = Stock.of(store.read(_PARTS))
    issues, about_issues = stock.counted(store.read(inputs.PART_ISSUES))
    issues = issues_by_fleet(issues, stock.parts)
    records = Records(roster, clean.order_days(store), clean.readings(store), issues)
    reached(0.05)  # the shares of the time in a large project
    keys, dated = together(
        partial(_order_keys, store),
        partial(dated_timeline, records, histories["fleet"], rules, job.as_of, job.today),
    )
    del records  # millions of rows, whose room the orders need
    reached(0.5)
    undated = undated_timeline(histories, roster, dated.units["fleet"].unique(), rules)
    as_of = dated.period.as_of if dated.period else None
    units = with_prices(pl.concat([dated.units, undated.units], how="diagonal_relaxed"), rules).sort(UNIT)

    columns = clean.order_columns(store)
    orders, outside = place_orders(columns, *keys, dated, as_of or job.as_of or date.min)
    store.release_memory()
    reached(0.75)
    orders, about_lines = stock.counted(stock.with_typed_part(orders))
    orders, closures = without_bulk_closures(orders)
    orders = combine_orders(timeline.ORDERS.conform(with_net_downtime(orders)), undated.failures)
    left_out, omissions = tally_left_out(pl.concat([outside, undated.left_out]), orders["fleet"])
    issues = issues.filter(dated.period.holds()) if dated.period else issues.clear()
    issues = settle_default(issues, orders, units["fleet"].unique())
    parts = parts_by_fleet(stock.parts, orders, issues, pl.concat([units["fleet"], issues["fleet"]]).unique())
    stores = pl.concat([issues.select("fleet", "date"), parts.select("fleet")], how="diagonal")
    _, summaries = together(
        lambda: _write(store, timeline.ORDERS, orders),
        lambda: (
            describe_fleets(units, orders, stores, as_of, rules),
            series_windows(units, orders, undated.windows),
        ),
    )
    (fleets, remarks), windows = summaries
    changed = dated.meters.drop_nulls("correction").join(dated.units, on="unit")
    corrections = meter_corrections(dated, clean.typed_meters(store, changed))

    findings = [*dated.findings, *undated.findings, *omissions, *remarks, *correction_findings(corrections)]
    findings += [*about_issues, *about_lines, *closures, *large_returns(issues)]
    outputs = {
        timeline.AS_OF: timeline.AS_OF.frame([{"as_of": as_of}]),
        timeline.FLEETS: fleets,
        timeline.FLEET_UNITS: units,
        timeline.WINDOWS: windows,
        timeline.LEFT_OUT: left_out,
        timeline.METER_CORRECTIONS: corrections,
        **{
            table: ages.join(dated.units.select("unit", *UNIT), on="unit", maintain_order="left")
            for table, ages in (
                (timeline.AGE_TRACKS, dated.tracks),
                (timeline.METERS, dated.meters.select("unit", "date", "age", "source").drop_nulls("age")),
            )
        },
        timeline.PART_ISSUES: issues,
        timeline.FLEET_PARTS: parts,
        timeline.PART_STORES: stock.by_store(store.read(inputs.PART_STORES)),
        timeline.UNIT_STORES: units.join(clean.unit_stores(store), on="unit_id", maintain_order="left"),
        FINDINGS: findings_frame([*findings, *_unused_settings(job, fleets)]),
    }
    for table, frame in outputs.items():
        _write(store, table, frame)


def _order_keys(store: Store) -> tuple[pl.Series, pl.Series]:
    return clean.order_hashes(store), clean.job_dates(store)


def _write(store: Store, table: Table, frame: pl.DataFrame) -> None:
    declared = frame.select(name for name in table.names if name in frame.columns)
    store.append(table, checked(table, declared))


def _unused_settings(job: Job, fleets: pl.DataFrame) -> Iterator[Finding]:
    names = fleets["fleet"].to_list()
    for name in sorted(set(job.settings.fleets).difference(names)):
        message = (
            f"[fleets.{name}] in the settings matches no fleet, so it has no effect. The fleets are: "
            f"{some_of(names, 10)}."
        )
        yield Finding("settings_for_unknown_fleet", message, severity="warning")


STAGE = Step(
    "windows",
    reads=(*inputs.RECORDS.values(), inputs.PART_STORES),
    writes=(
        timeline.AS_OF,
        timeline.FLEETS,
        timeline.FLEET_UNITS,
        timeline.WINDOWS,
        timeline.ORDERS,
        timeline.LEFT_OUT,
        timeline.METER_CORRECTIONS,
        timeline.AGE_TRACKS,
        timeline.METERS,
        timeline.PART_ISSUES,
        timeline.FLEET_PARTS,
        timeline.PART_STORES,
        timeline.UNIT_STORES,
        FINDINGS,
    ),
    run=_run,
)
