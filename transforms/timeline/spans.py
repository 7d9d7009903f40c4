"""The as-of date, and the stretch of days that each fleet's records cover."""

from dataclasses import dataclass
from datetime import date, timedelta

import numpy as np
import polars as pl

from models.timeline import gaps
from models.wording import some_of
from transforms.findings import Finding
from transforms.timeline.rules import Rules

_EPOCH = date(1970, 1, 1)
_SPAN_SCHEMA = {"fleet": pl.String(), "fleet_from": pl.Date(), "fleet_until": pl.Date()}


@dataclass(frozen=True, slots=True)
class Period:
    """The days of the project's records, strays apart, and the day to which results refer."""

    first: date
    last: date
    as_of: date

    def holds(self) -> pl.Expr:
        return pl.col("date").is_between(self.first, self.last)


def project_period(
    activity: pl.DataFrame, as_of: date | None, today: date, rules: Rules
) -> tuple[Period | None, list[Finding]]:
    """`activity` counts `records` by fleet and date. There is no period when none of them counts."""
    asked = activity.filter(pl.col("date") <= (as_of or date.max))
    past = asked.filter(pl.col("date") <= today)
    if past.is_empty():
        return None, _strays(asked) + (
            [_too_early(as_of, activity)] if asked.is_empty() and activity.height else []
        )
    ends = [_believed(past)]
    # What is lone in a busy project may be the usual pace of a quiet fleet.
    ends += [_believed(own) for own in past.partition_by("fleet") if own["date"].n_unique() >= 8]
    if as_of:  # the user has set this end, so only a record in a fleet's silence can be a stray
        lively = (own for own in past.partition_by("fleet") if not _is_silent(own, as_of))
        ends += [(ends[0][0], int(_days(own)[0][-1])) for own in lively]
    first, last = _day(min(end[0] for end in ends)), _day(max(end[1] for end in ends))
    first = min(first, *(rules(fleet).records_start or first for fleet in past["fleet"].unique()))
    period = Period(first, last, as_of or last)
    return period, _strays(asked.filter(~period.holds()))


def fleet_spans(
    activity: pl.DataFrame, units: pl.DataFrame, period: Period, rules: Rules
) -> tuple[pl.DataFrame, list[Finding]]:
    """Each fleet's first and last day watched. `activity` also has `is_order`."""
    activity = activity.filter(period.holds())
    earliest = _first_order_if_late(activity)
    retired = units.group_by("fleet").agg(
        pl.col("retired_date").fill_null(period.as_of).max().clip(None, period.as_of)
    )
    needed_until = dict(retired.rows())  # a fleet that has retired has not fallen silent
    rows, findings = [], []
    for (fleet,), own in sorted(activity.partition_by("fleet", as_dict=True).items()):
        first, last = map(_day, _believed(own))
        start = rules(fleet).records_start or max(first, earliest or first)
        if start > first and not rules(fleet).records_start:
            findings.append(_readings_before_orders(fleet, first, start))
        is_silent = _is_silent(own, needed_until[fleet], start)
        if is_silent:
            findings.append(_silence(fleet, last, period.as_of))
        rows.append((fleet, start, last if is_silent else period.as_of))
    return pl.DataFrame(rows, schema=_SPAN_SCHEMA, orient="row"), findings


def _is_silent(activity: pl.DataFrame, until: date, start: date = date.max) -> bool:
    """The wait from `start` to the first record also shows how long a gap may be."""
    days, last = _days(activity)[0], _believed(activity)[1]
    return gaps.fell_silent(np.union1d(days[days <= last], [min(_number(start), last)]), _number(until))


def _first_order_if_late(activity: pl.DataFrame) -> date | None:
    """The day of the project's first order, where readings began long before it."""
    orders = activity.filter("is_order")
    if orders.is_empty():
        return None
    first = _day(_believed(orders)[0])
    days, _ = _days(orders.filter(pl.col("date") >= first))
    return first if gaps.began_late(days, int(_days(activity)[0][0])) else None


def _believed(activity: pl.DataFrame) -> tuple[int, int]:
    days, records = _days(activity)
    return gaps.first_believed(days, records), gaps.last_believed(days, records)


def _days(activity: pl.DataFrame) -> tuple[gaps.Days, gaps.Days]:
    days, index = np.unique(activity["date"].cast(pl.Int64).to_numpy(), return_inverse=True)
    return days, np.bincount(index, activity["records"].to_numpy()).astype(np.int64)


def _day(number: int) -> date:
    return _EPOCH + timedelta(days=number)


def _number(day: date) -> int:
    return (day - _EPOCH).days


def _strays(activity: pl.DataFrame) -> list[Finding]:
    grouped = activity.group_by("fleet").agg(pl.col("date").unique().sort()).sort("fleet")
    return [
        Finding(
            "stray_date",
            f"Records dated {some_of(days)} are after today, or alone and months from all others. They reach "
            "no result and do not move the as-of date. Correct those dates in the export.",
            fleet,
            severity="warning",
        )
        for fleet, days in grouped.iter_rows()
    ]


def _too_early(as_of: date | None, activity: pl.DataFrame) -> Finding:
    message = (
        f"The as-of date, {as_of}, is before the first record ({activity['date'].min()!s}), so there are no "
        "results."
    )
    return Finding(
        "as_of_before_records", f"{message} Run again with a later `--as-of`, or none.", severity="warning"
    )


def _readings_before_orders(fleet: str, first: date, start: date) -> Finding:
    return Finding(
        "readings_before_orders",
        f"Readings begin on {first}, long before the project's first order, so the fleet is watched from "
        f"{start}. If no work was really done before then, set `records_start`.",
        fleet,
    )


def _silence(fleet: str, last: date, as_of: date) -> Finding:
    return Finding(
        "fleet_silent",
        f"The records stop on {last}, earlier than chance explains for an as-of date of {as_of}, so the "
        "fleet "
        "is watched only until then. If it is still in service, add its later exports.",
        fleet,
        severity="warning",
    )
