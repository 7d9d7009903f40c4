"""The timeline of the fleets that come as `histories`: ages and no dates."""

from dataclasses import dataclass

import polars as pl

from models.units import DAYS_PER_YEAR
from transforms.findings import Finding
from transforms.frames import changes
from transforms.timeline.findings import about_units
from transforms.timeline.roster import with_exclusions
from transforms.timeline.rules import Rules, with_rules
from warehouse.tables.names import ALL, DEFAULT_FLEET, SERIES, UNIT

_HISTORY = (*SERIES, "unit_id")


@dataclass(frozen=True, slots=True)
class Undated:
    """`failures` has a row for each failure, however the file counted them."""

    units: pl.DataFrame
    windows: pl.DataFrame
    failures: pl.DataFrame
    left_out: pl.DataFrame
    findings: list[Finding]


def undated_timeline(
    rows: pl.DataFrame, roster: pl.DataFrame, dated_fleets: pl.Series, rules: Rules
) -> Undated:
    rows, findings = _with_fleets(rows, dated_fleets)
    listed = with_exclusions(rows.select(UNIT).unique(), rules)
    rows = rows.join(listed, on=UNIT).with_columns(pl.when(pl.col("component") != ALL).then("component"))
    kept = rows.filter(~pl.col("is_excluded"))
    windows = _windows(kept)
    failures = _marked_inside(rows.filter(event="failure"), windows)
    cause = pl.when("is_excluded").then(pl.lit("excluded")).otherwise(pl.lit("outside_records"))
    left_out = failures.filter(~pl.col("is_inside")).select(*UNIT, total_cost="cost", cause=cause)
    message = (
        "No `end` row is given for {units}, so each is watched until its last failure. Add the `end` rows."
    )
    findings += about_units(windows.filter("ends_at_failure"), "history_without_end", message)
    return Undated(
        _units(windows, roster, rules), windows, _one_each(failures.filter("is_inside")), left_out, findings
    )


def _with_fleets(rows: pl.DataFrame, dated: pl.Series) -> tuple[pl.DataFrame, list[Finding]]:
    """Ages with no dates cannot share a calendar with dated records, so they get a fleet of their own."""
    rows = rows.with_columns(pl.col("fleet").fill_null(DEFAULT_FLEET))
    clashes = sorted(set(rows["fleet"].unique()) & set(dated))
    message = (
        "It also has dated records, so its `histories` are analysed apart, as `{} (histories)`. Give them "
        "a `fleet` of their own."
    )
    findings = [
        Finding("fleet_with_both_layouts", message.format(name), name, severity="warning") for name in clashes
    ]
    renamed = (
        pl.when(pl.col("fleet").is_in(clashes)).then(pl.col("fleet") + " (histories)").otherwise("fleet")
    )
    return rows.with_columns(fleet=renamed), findings


def _windows(rows: pl.DataFrame) -> pl.DataFrame:
    """Each series' windows. A `start` or `end` with no component applies to all of its unit's."""
    series = pl.concat(
        [rows.select(SERIES).drop_nulls().unique(), rows.select("fleet", component=pl.lit(ALL)).unique()]
    )
    marks = rows.filter(pl.col("event") != "failure").select(*_HISTORY, "age", "event")
    failures = rows.filter(event="failure").select(*_HISTORY, "age")
    general = marks.filter(pl.col("component").is_null()).drop("component").join(series, on="fleet")
    marks = pl.concat([marks.drop_nulls("component"), general.select(marks.columns)]).unique()
    # A unit with no marks at all is watched for everything, until its last failure of any kind.
    unmarked = rows.select(UNIT).unique().join(marks, on=UNIT, how="anti").join(series, on="fleet")
    failed = failures.with_columns(pl.col("component").fill_null(ALL)).select(_HISTORY).unique()
    unstarted = pl.concat([unmarked.select(_HISTORY), failed]).unique().join(marks, on=_HISTORY, how="anti")
    marks = pl.concat([marks, unstarted.with_columns(age=0.0, event=pl.lit("start"))])
    last = (
        pl.concat([failures, marks.filter(event="end").drop("event")])
        .group_by(UNIT)
        .agg(last=pl.col("age").max())
    )
    paired = _paired(marks).join(last, on=UNIT, how="left")
    windows = paired.with_columns(is_open=pl.col("end_age").is_null(), end_age=pl.coalesce("end_age", "last"))
    windows = windows.filter(pl.col("end_age") >= pl.col("start_age")).drop("last")
    # A window of no length adds nothing beside another that it touches.
    touches = (pl.col("start_age") == pl.col("end_age").shift()) | (
        pl.col("end_age") == pl.col("start_age").shift(-1)
    )
    is_idle = (pl.col("start_age") == pl.col("end_age")) & touches.over(_HISTORY).fill_null(False)
    windows = windows.sort(*_HISTORY, "start_age", "end_age").filter(~is_idle)
    windows = pl.concat([windows.filter(pl.col("component") != ALL), _joined(windows)])
    return _with_closing_failures(windows, failures, marks).sort(*_HISTORY, "start_age")


def _paired(marks: pl.DataFrame) -> pl.DataFrame:
    """Each window from its marks. A repeated `start` or `end` only stretches the window that it is in."""
    marks = marks.sort(*_HISTORY, "age", "event")  # at one age, an end comes before the next start
    is_start = pl.col("event") == "start"
    marks = marks.with_columns(is_first=changes(*_HISTORY))
    # Unless they are the history's first two marks: then they are one window of no length.
    is_empty = (pl.col("is_first") & ~is_start & is_start.shift(-1) & ~pl.col("is_first").shift(-1)) & (
        (pl.col("age") == pl.col("age").shift(-1)) & pl.col("is_first").shift(-2, fill_value=True)
    )
    is_empty = is_empty.fill_null(False)
    event = (
        pl.when(is_empty).then(pl.lit("start")).when(is_empty.shift()).then(pl.lit("end")).otherwise("event")
    )
    opens = pl.col("is_first") | (is_start & ~is_start.shift(fill_value=True))
    return (
        marks.with_columns(event=event)
        .with_columns(window=opens.cum_sum())
        .group_by(*_HISTORY, "window")
        .agg(
            start_age=pl.when(is_start).then("age").min().fill_null(0.0),
            end_age=pl.when(~is_start).then("age").max(),
        )
        .drop("window")
    )


def _joined(windows: pl.DataFrame) -> pl.DataFrame:
    """The windows of `(all)`: wherever the unit was watched for anything."""
    reach = pl.col("end_age").cum_max().shift().over(UNIT)
    return (
        windows.sort(*UNIT, "start_age", "end_age")
        .with_columns(opens=(pl.col("start_age") > reach).fill_null(True))
        .group_by(*UNIT, pl.col("opens").cum_sum())
        .agg(pl.col("start_age").min(), pl.col("end_age").max(), pl.col("is_open").any())
        .with_columns(component=pl.lit(ALL))
        .select(windows.columns)
    )


def _with_closing_failures(
    windows: pl.DataFrame, failures: pl.DataFrame, marks: pl.DataFrame
) -> pl.DataFrame:
    """`ends_at_failure`: the window was closed for want of an `end`, by a failure of this very series."""
    closing = pl.concat([failures.drop_nulls("component"), failures.with_columns(component=pl.lit(ALL))])
    closing = closing.join(marks.filter(event="end"), on=[*UNIT, "age"], how="anti").unique()
    closing = closing.select(*_HISTORY, end_age="age", is_failure=True)
    return windows.join(closing, on=[*_HISTORY, "end_age"], how="left").select(
        *_HISTORY,
        "start_age",
        "end_age",
        ends_at_failure=pl.col("is_open") & pl.col("is_failure").is_not_null(),
    )


def _marked_inside(failures: pl.DataFrame, windows: pl.DataFrame) -> pl.DataFrame:
    failures = failures.with_row_index("row")
    start, age = pl.col("start_age"), pl.col("age")
    inside = (
        failures.with_columns(pl.col("component").fill_null(ALL))
        .join(windows, on=_HISTORY)
        .filter((age > start) | (start == 0), age <= pl.col("end_age"))
    )
    return failures.with_columns(is_inside=pl.col("row").is_in(inside["row"].implode()))


def _one_each(failures: pl.DataFrame) -> pl.DataFrame:
    """A row that counts n times becomes n rows, numbered by `occurrence` within a component and age.

    They share its cost, and the first takes what rounding leaves, so that the total stays exact.
    """
    shares = pl.col("count").clip(1)
    each = (pl.col("cost") / shares).cast(failures.schema["cost"])
    cost = pl.when(copy=0).then(pl.col("cost") - each * (shares - 1)).otherwise(each)
    rows = failures.with_columns(copy=pl.int_ranges(shares)).explode("copy")
    return (
        rows.with_columns(total_cost=cost.cast(failures.schema["cost"]))
        .sort(*UNIT, "age", "component", pl.col("count") == 0, "action", "total_cost")
        .with_columns(occurrence=pl.int_range(pl.len()).over(*_HISTORY, "age"))
        .select(*_HISTORY, "age", "action", "total_cost", "occurrence", is_failure=pl.col("count") > 0)
    )


def _units(windows: pl.DataFrame, roster: pl.DataFrame, rules: Rules) -> pl.DataFrame:
    units = (
        windows.filter(component=ALL).group_by(UNIT).agg(pl.col("start_age").min(), pl.col("end_age").max())
    )
    prices = roster.select(
        pl.col("fleet").fill_null(DEFAULT_FLEET),
        "unit_id",
        pl.col("acquisition_cost", "resale_value").cast(pl.Float64),
        on_roster=True,
    )
    usage = pl.col("set_annual_usage")
    days_a_year = pl.when(usage <= 366).then(usage).otherwise(DAYS_PER_YEAR)
    return (
        with_rules(units.join(prices, on=UNIT, how="left"), rules, "clock", "annual_usage")
        .with_columns(pl.col("on_roster").fill_null(False), clock=pl.col("set_clock").fill_null("miles"))
        .with_columns(annual_usage=pl.when(clock="days").then(days_a_year).otherwise(usage))
        .with_columns(is_active=True, has_true_age=True, is_age_estimated=False)
    )
