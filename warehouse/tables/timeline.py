"""What was watched and what happened, up to the as-of date. Every analysis starts from these."""

from dataclasses import replace
from datetime import date
from decimal import Decimal

from warehouse.schema import Audit, Column, Table, money_total
from warehouse.tables import inputs
from warehouse.tables.common import (
    AGE,
    BIN_END,
    BIN_START,
    COMPONENT,
    FILE,
    FLEET,
    LINE,
    PART_ID,
    SET_ASIDE,
    UNIT_ID,
)

_DATE = inputs.DATE.optional("The day; NULL in `histories`.")
_START_AGE = Column("start_age", float, "The age from which the unit was watched.", required=True, minimum=0)
_END_AGE = Column("end_age", float, "The age until which it was watched.", required=True, minimum=0)
_WATCHED_FROM = Column("watched_from", date, "The first day watched; NULL without dates.")
_WATCHED_UNTIL = Column("watched_until", date, "The last day watched; NULL without dates.")
_ANNUAL_USAGE = Column("annual_usage", float, "Clock units a year, per unit; NULL if unknown.", minimum=0)
_IS_ENTRY = Column(
    "is_entry", bool, "The unit was first seen through this failure, so tests and fits leave it out."
)

_NOT_OF_A_FLEET = ("fleet", "file", "line", "store", "shelf", "quantity_unit", "superseded_by", "supersedes")

AS_OF = Table("work.as_of", row="The one as-of date.", columns=(Column("as_of", date, "The date."),))

FLEETS = Table(
    "results.fleets",
    row="One fleet, and the stretch of its records that the results rest on.",
    key=("fleet",),
    columns=(
        FLEET,
        Column("clock", str, "What ages count.", required=True, values=("miles", "km", "hours", "days")),
        Column(
            "resolution",
            float,
            "A day's usage; without dates, the smallest step between ages.",
            required=True,
        ),
        Column("as_of", date, "The run's as-of date; NULL when no record has a date."),
        Column("is_dated", bool, "False for a fleet that comes from `histories`.", required=True),
        _WATCHED_FROM,
        _WATCHED_UNTIL,
        Column("units", int, "Units ever watched; 0 if only part issues name the fleet.", required=True),
        Column("active_units", int, "Units in service at the end of its records.", required=True),
        Column("has_true_age", bool, "Nine units in ten or more have a known age.", required=True),
        _ANNUAL_USAGE,
        Column("acquisition_cost", float, "A unit's price: the roster's median, else the setting."),
        Column("bin_width", float, "The width of its cost bins.", minimum=0),
        Column("failures", int, "Failures of `(all)`.", required=True),
        money_total("cost", "Corrective and preventive cost; NULL if none is recorded."),
        money_total("other_cost", "The cost of `other` work."),
    ),
)

FLEET_UNITS = Table(
    "results.fleet_units",
    row="One unit, and the stretch of its life that was watched.",
    key=("fleet", "unit_id"),
    columns=(
        FLEET,
        UNIT_ID,
        Column("on_roster", bool, "The roster lists it.", required=True),
        inputs.IN_SERVICE_DATE,
        Column("first_seen", date, "The day of its first order or reading."),
        _WATCHED_FROM,
        _WATCHED_UNTIL,
        _START_AGE,
        replace(_END_AGE, description="Its age when last watched: for an active unit, its present age."),
        Column("is_active", bool, "In service at the end of its fleet's records.", required=True),
        Column("has_true_age", bool, "False when age only counts from its first record.", required=True),
        Column("is_age_estimated", bool, "`end_age` comes from usage, not from a reading.", required=True),
        _ANNUAL_USAGE,
        Column("acquisition_cost", float, "Its price: the roster's, else the setting, else its fleet's."),
        Column("resale_value", float, "What the roster says that it would sell for."),
    ),
)

WINDOWS = Table(
    "results.windows",
    row="One stretch (start_age, end_age] over which a unit was watched for a series' failures.",
    columns=(
        FLEET,
        COMPONENT,
        UNIT_ID,
        _START_AGE,
        _END_AGE,
        Column("ends_at_failure", bool, "No end was given, so its last failure ends it.", required=True),
    ),
)

FAILURE_HISTORIES = Table(
    "results.failure_histories",
    row="One failure of a series, or the start or end of a unit's window.",
    columns=(
        FLEET,
        COMPONENT,
        UNIT_ID,
        AGE,
        Column("gap", float, "Age since the window's previous failure or its start.", minimum=0),
        Column("event", str, "What happened.", required=True, values=("start", "failure", "end")),
        _DATE,
        Column("cost", Decimal, "The failure's cost; NULL if none is recorded, or it is 10¹² or more."),
        _IS_ENTRY,
    ),
)

COST_BINS = Table(
    "results.cost_bins",
    row="One fleet's maintenance cost over one stretch of its clock.",
    key=("fleet", "bin_start"),
    columns=(
        FLEET,
        BIN_START,
        BIN_END,
        Column("units", int, "Units watched in the bin.", required=True, minimum=0),
        Column("exposure", float, "Usage watched in the bin.", required=True, minimum=0),
        money_total("cost", "Corrective and preventive cost; NULL if the fleet records no costs."),
        Column("cost_rate", float, "Cost per unit of exposure."),
        money_total("corrective_cost", "The corrective part of `cost`."),
        money_total("preventive_cost", "The preventive part of `cost`."),
        money_total("other_cost", "The cost of `other` work, which is not in `cost`."),
        Column("failures", int, "Failures of `(all)`.", required=True, minimum=0),
        Column("reason", str, "Why `cost_rate` is NULL."),
    ),
)

METER_CORRECTIONS = Table(
    "results.meter_corrections",
    row="One meter value that was not taken as typed.",
    columns=(
        FLEET,
        UNIT_ID,
        inputs.DATE,
        Column("typed", float, "The value as typed.", required=True),
        AGE.optional("The age used for that day; NULL if the day was not watched."),
        Column(
            "correction",
            str,
            "What was wrong with it.",
            required=True,
            values=(
                "inconsistent",
                "zero",
                "rollover",
                "replaced_meter",
                "km_to_miles",
                "miles_to_km",
                "rescaled",
            ),
        ),
        FILE,
        LINE,
    ),
)

LEFT_OUT = Table(
    "results.left_out",
    row="One unit's order lines, up to the as-of date, that reach no result for one cause.",
    key=("fleet", "unit_id", "cause"),
    columns=(
        FLEET,
        UNIT_ID,
        Column(
            "cause",
            str,
            "Why they do not count.",
            required=True,
            values=("excluded", "stray_date", "before_service", "after_retirement", "outside_records"),
        ),
        Column("lines", int, "How many lines.", required=True),
        money_total("cost", "Their cost."),
    ),
)

ORDERS = Table(
    "work.orders",
    row="One order line that counts, or a failure row of `histories`. Sorted by fleet, unit, date and age.",
    columns=(
        FLEET,
        UNIT_ID,
        _DATE,
        AGE,
        inputs.ORDER_ID,
        inputs.CLOSED_DATE.optional(
            "NULL also when it is after the as-of date, or the order was closed in bulk."
        ),
        inputs.KIND,
        COMPONENT.optional("NULL when the line names none."),
        inputs.POSITION,
        inputs.ACTION,
        PART_ID.optional(),
        inputs.QUANTITY,
        inputs.PARTS_COST,
        inputs.LABOR_COST,
        inputs.TOTAL_COST,
        inputs.LABOR_HOURS,
        inputs.DOWNTIME_HOURS,
        inputs.STATUS,
        Column("occurrence", int, "In `histories`, numbers a component's failures at one age from 0."),
        Column("is_credit", bool, "A refund, return or reversal: no failure, replacement or visit."),
        Column("posted", date, "The line's own day. For a credit or a task, `date` is its job's."),
        Column("net_downtime", float, "Its hours down, less those for which the unit was down already."),
        inputs.SHOP,
        Column("typed_part", str, "The part's number as typed, where `part_id` is its successor's."),
    ),
)

FAILURES = Table(
    "work.failures",
    row="One failure of a series, always within a window. Sorted by fleet, component, unit and age.",
    columns=(
        FLEET,
        COMPONENT,
        UNIT_ID,
        AGE,
        _DATE,
        money_total("cost", "The cost of its lines; NULL if none has one."),
        Column("labor_hours", float, "The labour of its lines."),
        Column("downtime_hours", float, "Its longest line's `net_downtime`."),
        Column("is_replacement", bool, "The component was replaced; never for `(all)`.", required=True),
        _IS_ENTRY,
    ),
)

LIVES = Table(
    "results.component_lives",
    row="One piece that was fitted as a component, from then until it was replaced or last watched.",
    columns=(
        FLEET,
        COMPONENT,
        UNIT_ID,
        inputs.POSITION,
        Column("number", int, "1 for the first life seen in that position.", required=True),
        Column("entry", float, "The component's age when watching began.", required=True, minimum=0),
        Column("exit", float, "Its age when it was replaced, or last watched.", required=True, minimum=0),
        Column("unit_age", float, "The unit's age at the exit.", required=True),
        Column("outcome", str, "How it ended.", required=True, values=("failed", "preventive", "censored")),
        Column("is_current", bool, "It is fitted to an active unit now.", required=True),
        Column("is_age_known", bool, "False for a first life that fits must leave out.", required=True),
        money_total("cost", "The cost of the replacement that ended it."),
        PART_ID.optional("The dearest part on the job that fitted it; NULL for a first life."),
        Column("fitted_on", date, "The day of that job."),
    ),
)

AGE_TRACKS = Table(
    "work.age_tracks",
    row="A unit's age on a day; between rows it is linear. Spans the watched days. Sorted by unit and date.",
    columns=(FLEET, UNIT_ID, inputs.DATE, AGE),
)

METERS = Table(
    "work.meters",
    row="One meter value that is believed, as an age. Sorted by unit and date.",
    columns=(
        FLEET,
        UNIT_ID,
        inputs.DATE,
        AGE,
        Column("source", str, "Where it was typed.", required=True, values=("service", "reading", "order")),
    ),
)
PART_ISSUES = Table(
    "work.part_issues",
    row="One issue of a part. Its fleet is the row's, else the parts list's, else `default`. Sorted.",
    columns=(FLEET, PART_ID, inputs.DATE, inputs.QUANTITY, *inputs.PART_ISSUES.only("store").columns),
)

FLEET_PARTS = Table(
    "work.parts",
    row="One listed part of one fleet. A part listed with no fleet goes to each fleet that used it.",
    key=("fleet", "part_id"),
    columns=(
        FLEET,
        *(column for column in inputs.PARTS.columns if column.name not in _NOT_OF_A_FLEET),
        Column("share", float, "This fleet's share of a stock that several fleets draw on; else 1."),
        Column("is_common", bool, "It was listed with no fleet, so is in the store that all fleets share."),
    ),
)

PART_STORES = replace(
    inputs.PART_STORES, name="work.part_stores", row="The same, under the parts' present numbers."
)
UNIT_STORES = Table(
    "work.unit_stores",
    row="One unit for which the roster names a store.",
    columns=(
        FLEET,
        UNIT_ID,
        Column("store", str, "The store that serves it.", required=True),
        *FLEET_UNITS.only("is_active").columns,
    ),
)

COSTS_RECONCILE = Audit(
    "Every cost in `clean` up to the as-of date is in a cost bin or in results.left_out.",
    f"""
    SELECT * FROM (
        SELECT
            (SELECT coalesce(sum(total_cost), 0) FROM clean.work_orders
             WHERE status <> 'cancelled' AND date <= (SELECT max(as_of) FROM results.fleets))
            + (SELECT coalesce(sum(cost), 0) FROM clean.histories WHERE event = 'failure') AS recorded,
            (SELECT coalesce(sum(cost + other_cost), 0) FROM results.cost_bins)
            + (SELECT coalesce(sum(cost), 0) FROM results.left_out)
            + (SELECT coalesce(sum(coalesce(cost, 0) + coalesce(other_cost, 0)), 0) FROM results.fleets
               ANTI JOIN results.cost_bins USING (fleet) WHERE fleet IN {SET_ASIDE}) AS accounted
    ) WHERE recorded <> accounted AND EXISTS (FROM results.fleets)
    """,
)

FAILURES_RECONCILE = Audit(
    "A fleet has as many failures in its histories as in its cost bins and in its orders.",
    f"""
    SELECT * FROM results.fleets AS f
    WHERE fleet NOT IN {SET_ASIDE} AND (
        failures <> (SELECT coalesce(sum(failures), 0) FROM results.cost_bins WHERE fleet = f.fleet)
        OR failures <> (SELECT count(*) FROM results.failure_histories
                        WHERE fleet = f.fleet AND component = '(all)' AND event = 'failure'))
    """,
)

EXPOSURE_RECONCILES = Audit(
    "A fleet's bins hold all the usage of its windows.",
    f"""
    SELECT * FROM (SELECT fleet, sum(end_age - start_age) AS watched, max(end_age) AS oldest
                   FROM results.windows WHERE component = '(all)' GROUP BY fleet)
    LEFT JOIN (SELECT fleet, sum(exposure) AS binned FROM results.cost_bins GROUP BY fleet) USING (fleet)
    WHERE abs(watched - coalesce(binned, 0)) > 1e-9 * (watched + oldest) AND fleet NOT IN {SET_ASIDE}
    """,
)
