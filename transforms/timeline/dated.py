"""The timeline of the fleets whose records have dates."""

from dataclasses import dataclass
from datetime import date

import polars as pl

from transforms.findings import Finding
from transforms.frames import changes
from transforms.threads import together
from transforms.timeline.ages import age_tracks, interpolated_ages, within_watch
from transforms.timeline.clocks import with_clocks
from transforms.timeline.keys import UNIT_DAY, last_of_each_day, looked_up
from transforms.timeline.meter_units import on_clock, with_units
from transforms.timeline.meters import believe_meters
from transforms.timeline.observation import watched_days
from transforms.timeline.placeholders import without_placeholders
from transforms.timeline.roster import list_units, numbered
from transforms.timeline.rules import Rules
from transforms.timeline.spans import Period, fleet_spans, project_period
from transforms.timeline.trips import added_up, unlike_meters, unnamed_meters
from warehouse.tables.names import DEFAULT_FLEET

_NO_ORDERS = Finding(
    "no_work_orders",
    "No work order counts, so the readings show usage but nothing about failures or costs. Rates and "
    "forecasts "
    "of 0 hold only if no work was really done. Add the export of work orders.",
    severity="warning",
)
_ONLY_ROSTER = Finding(
    "no_work_orders",
    "There is a roster, but no order or reading, so nothing was watched. Add the export of work orders.",
    severity="warning",
)


@dataclass(frozen=True, slots=True)
class Records:
    """Clean records. `orders` has only whose each line is, its day and its meter, and no cancelled
    line.
    """

    roster: pl.DataFrame
    orders: pl.DataFrame
    readings: pl.DataFrame
    issues: pl.DataFrame


@dataclass(frozen=True, slots=True)
class Timeline:
    """`listed` has every unit and `units` those watched. `meters` has every value, believed or not."""

    period: Period | None
    listed: pl.DataFrame
    units: pl.DataFrame
    meters: pl.DataFrame
    tracks: pl.DataFrame
    lines: pl.DataFrame  # the unit, date and age of each order line as given; no age if it is not watched
    findings: list[Finding]


def dated_timeline(
    records: Records, undated_fleets: pl.Series, rules: Rules, as_of: date | None, today: date
) -> Timeline:
    listed, findings = list_units(records.roster, records.orders, records.readings, rules, as_of or today)
    lines = numbered(with_units(records.orders.drop("fleet")), listed)
    readings, logged = added_up(numbered(with_units(records.readings), listed), lines, listed)
    seen = _in_order(lines, readings.select(lines.columns), listed)
    lines = lines.select("unit", "date")
    days = last_of_each_day(seen.select("unit", "date", "is_order"))
    activity = activity_of(days, listed)
    issues = records.issues.group_by("fleet", "date").agg(records=pl.len())
    period, strays = project_period(pl.concat([activity.drop("is_order"), issues]), as_of, today, rules)
    # With no record that counts, the same steps run on no units and give empty tables.
    known = period or Period(date.max, date.min, as_of or today)
    spans, silences = fleet_spans(activity, listed, known, rules)
    # A roster may only be pricing the units of `histories`.
    undated = set(undated_fleets.fill_null(DEFAULT_FLEET).unique()).difference(spans["fleet"])
    candidates = listed.filter(~pl.col("fleet").is_in(list(undated))) if period else listed.clear()
    days = days.filter(known.holds())
    units, entries = watched_days(candidates, days, spans, known.as_of, rules)
    values, placeholders = without_placeholders(_meter_values(seen.filter(known.holds()), units), units)
    del seen, readings  # millions of rows
    units, clocks = with_clocks(units, values, rules)
    meters, conversions = _believed(values, units.filter(pl.col("clock") != "days"), rules)
    units, tracks, estimates = age_tracks(units, meters, rules)
    units = units.with_columns(
        pl.col("has_true_age") & ~(pl.col("unit").is_in(logged.implode()) & (pl.col("clock") != "days"))
    )
    units, on_days = order_ages(days.filter("is_order"), units, meters, tracks)
    findings += [*strays, *silences, *entries, *placeholders, *clocks, *conversions, *estimates]
    if units.height and on_days.is_empty():
        findings.append(_NO_ORDERS)
    elif records.roster.height and not (activity.height or issues.height or len(undated_fleets)):
        findings.append(_ONLY_ROSTER)
    ages, tracks = together(lambda: looked_up(lines, on_days, "age"), lambda: within_watch(tracks, units))
    return Timeline(period, listed, units, meters, tracks, lines.select("unit", "date", ages), findings)


def _in_order(orders: pl.DataFrame, readings: pl.DataFrame, units: pl.DataFrame) -> pl.DataFrame:
    """The distinct records of the units that count, by unit and day. A day's orders follow its readings."""
    seen = pl.concat([readings.with_columns(is_order=False), orders.with_columns(is_order=True)])
    counts = pl.lit(~units["is_excluded"]).gather(pl.col("unit"))
    seen = seen.filter(
        counts, changes(UNIT_DAY, "meter", "meter_unit", "meter_name", "origin", "is_order")
    ).rechunk()
    return seen.sort(UNIT_DAY, maintain_order=True)


def activity_of(days: pl.DataFrame, units: pl.DataFrame) -> pl.DataFrame:
    """How many units have a record, by fleet and day."""
    fleet = pl.lit(units["fleet"].cast(pl.Categorical)).gather(pl.col("unit"))
    counts = days.group_by(fleet.alias("fleet"), "date", "is_order").agg(records=pl.len())
    return counts.cast({"fleet": pl.String})


def _meter_values(seen: pl.DataFrame, units: pl.DataFrame) -> pl.DataFrame:
    source = pl.when("is_order").then(pl.lit("order")).otherwise(pl.lit("reading"))
    typed = seen.drop_nulls("meter")
    service = units.select(
        "unit",
        date="in_service_date",
        meter="in_service_meter",
        typed="in_service_meter",
        source=pl.lit("service"),
    )
    values = pl.concat(
        [
            typed.select(
                "unit", "date", "meter", "typed", "meter_unit", "meter_name", "origin", source=source
            ),
            service.drop_nulls(),
        ],
        how="diagonal",
    )
    return values.with_columns(pl.col("source").cast(pl.Enum(["service", "reading", "order"])))


def _believed(
    values: pl.DataFrame, metered: pl.DataFrame, rules: Rules
) -> tuple[pl.DataFrame, list[Finding]]:
    values, findings = on_clock(
        values.filter(pl.col("unit").is_in(metered["unit"].implode())), metered, rules
    )
    if values.is_empty():
        return values.with_columns(age=pl.lit(None, pl.Float64), correction=pl.lit(None, pl.String)), findings
    believed, misreadings = together(
        lambda: believe_meters(values.drop("meter_name", "origin"), metered, rules),
        lambda: [*unlike_meters(values, metered), *unnamed_meters(values, metered)],
    )
    meters, doubts = believed
    return meters, [*findings, *doubts, *misreadings]


def order_ages(
    days: pl.DataFrame, units: pl.DataFrame, meters: pl.DataFrame, tracks: pl.DataFrame
) -> tuple[pl.DataFrame, pl.DataFrame]:
    """The age on each watched day with an order: the order's own meter if believed, else the track's."""
    limits = units.select("unit", "watched_from", "watched_until", "start_age")
    days = days.join(limits, on="unit", maintain_order="left")
    days = days.filter(pl.col("date").is_between("watched_from", "watched_until"))
    own = last_of_each_day(meters.filter(source="order").drop_nulls("age"))
    days = days.with_columns(own=looked_up(days, own, "age"))
    unmetered = days.with_row_index("row").filter(pl.col("own").is_null())
    age = days["own"].scatter(unmetered["row"], interpolated_ages(unmetered, meters, tracks))
    # A window is (start, end], so work on the day that it opens goes just inside it.
    just_inside = pl.col("start_age") * (1 + 2.0**-50)
    ages = days.select("unit", "date", age=pl.max_horizontal(age, just_inside))
    oldest = ages.group_by("unit").agg(oldest=pl.col("age").max())
    units = units.join(oldest, on="unit", how="left", maintain_order="left")
    return units.with_columns(pl.max_horizontal("end_age", "oldest")), ages
