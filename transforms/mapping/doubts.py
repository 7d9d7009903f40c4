"""What a file may hold that its entry does not read, and whether its rows are failures at all."""

from collections.abc import Iterator
from math import isclose

import polars as pl

from models.wording import counted, some_of
from transforms.inputs.parsing.patterns import period_columns
from transforms.mapping.columns import NONE, with_sums
from transforms.mapping.costs import LEAVE
from transforms.mapping.matching import LATER, WORKSHOP, Match, failure_flag, is_fuel_log, unread_columns
from transforms.mapping.money import (
    has_itemised_total,
    is_money,
    is_surely_cost,
    looks_like_money,
    names_cost,
    names_no_cost,
    scale,
)
from transforms.mapping.profiles import NEARLY_ALL, Profile
from transforms.mapping.readings import Reading
from transforms.mapping.running import running_costs
from transforms.mapping.vocabulary import ACTUAL
from transforms.mapping.words import mentions_any
from transforms.toml_text import toml_string

_FAILURES = (
    "failure, failures, breakdown, breakdowns, fault, faults, defect, defects, ausfall, panne, averia, 고장"
)
_LEAST_PRICE = 500
_NO_PRICE = "replacement, maintenance, repair, ytd, ltd, lifetime, fuel, book, insurance, monthly, annual"


def shows_no_work(reading: Reading) -> bool:
    """A unit and a date beside columns of something else, as in a log of sensors, alarms or visits."""
    return (
        not _has_signs(reading)
        and not _says(reading, f"{WORKSHOP}, {_FAILURES}, order, orders")
        and bool(_unread(reading))
    )


def failure_doubts(reading: Reading, readings: list[Reading]) -> Iterator[str]:
    """Each row of orders with no kind is a failure, so something must speak for that."""
    if reading.kind != "work_orders" or "kind" in reading.matches[0].chosen or _says(reading, _FAILURES):
        return
    if running_costs(reading.columns):
        return
    others = [other for other in readings if other is not reading and other.kind == "work_orders"]
    rows = f"the {counted(len(reading.columns[0].cells), 'row')} of {reading.layout.title} are failures"
    if named := [other.layout.title for other in others if mentions_any(other.name, _FAILURES)]:
        yield (
            f"{rows}, besides those of {some_of(named)}. If they are planned work, set "
            '`constants.kind = "preventive"`; if they repeat those, `ignore = true`.'
        )
    elif shows_no_work(reading) or (others and not _has_signs(reading) and not _says(reading, WORKSHOP)):
        beside = f" beside {_headers(unread)}" if (unread := _unread(reading)) else ""
        yield f"{rows}, though they have only a unit and a date{beside}. If not, set `ignore = true`."


def unread_doubts(reading: Reading, match: Match, used: str, readings: list[Reading]) -> Iterator[str]:
    """A figure that the results need is missing, and a column that is not read may be it."""
    chosen, unread = match.chosen, unread_columns(match, reading.columns, used)
    unread = [column for column in unread if reading.answers.get(column.header) != LEAVE]
    has_cost = any(name.endswith("cost") and c.column.filled for name, c in chosen.items())
    if reading.layout.structure.unpivot and not reading.is_also:
        yield from _period_doubts(reading, unread)
    if match.kind == "work_orders" and not has_cost and reading.answers.get("total_cost") != NONE:
        if money := [c for c in unread if is_money(c) and not looks_like_money(c)]:
            yield (
                f"the orders have no cost. Passed over: {with_sums(money)}. If one is each row's own cost, "
                "set `columns.total_cost`. In place of a running total, export each order's cost."
            )
    elif match.kind == "meter_readings":
        yield from _reading_doubts(reading, unread)
    elif match.kind == "units":
        yield from _roster_doubts(match, [column for column in unread if not _sums_orders(column, readings)])
        yield from _retirement_doubts(match, unread, readings)


def _period_doubts(reading: Reading, unread: list[Profile]) -> Iterator[str]:
    table, pattern = reading.layout.exports[0].table, reading.layout.structure.unpivot or ""
    if table.other_periods and not (
        names_cost(pattern) or names_no_cost(pattern) or mentions_any(pattern, ACTUAL)
    ):
        others = some_of([toml_string(header) for header in sorted(table.other_periods)])
        yield f"only the columns {toml_string(pattern)} count, and not {others}. If not, change `unpivot`."
    found = period_columns([column.header for column in unread], "{}", None, has_months=False)
    years = {period for period in table.periods.values() if period.isdigit()}
    if years and (lost := [unread[at] for at, period in found.items() if period[:4] not in years]):
        yield f"only the years count, and not {with_sums(lost)}. To count quarters, export without the years."


def _reading_doubts(reading: Reading, unread: list[Profile]) -> Iterator[str]:
    money = [c for c in unread if looks_like_money(c) and (is_surely_cost(c) or c.median > 20)]
    if money and not is_fuel_log(reading.columns, reading.name):
        yield (
            f"the rows are only readings, so {with_sums(money)} is no cost. If they are work, set "
            '`kind = "work_orders"` and `columns.total_cost`.'
        )
    if flag := failure_flag(unread):
        yield (
            f"the rows are only readings, whatever their {_headers([flag])}. To count failures by it, add an "
            "entry for work_orders with `also = true` and a `keep`."
        )


def _roster_doubts(match: Match, unread: list[Profile]) -> Iterator[str]:
    money = [c for c in unread if is_money(c, "price, value, paid") and not mentions_any(c.label, _NO_PRICE)]
    prices = [column for column in money if column.median * scale(column) >= _LEAST_PRICE]
    if prices and "acquisition_cost" not in match.chosen:
        yield f"the units have no price. If it is {with_sums(prices)}, set `columns.acquisition_cost`."


def _retirement_doubts(match: Match, unread: list[Profile], readings: list[Reading]) -> Iterator[str]:
    if "retired_date" in match.chosen:
        return
    dated = [c for c in unread if c.is_dates and not mentions_any(c.label, LATER)]
    remedy = "If {} says when they left, set `columns.retired_date`."
    if ends := [c for c in dated if _ends_orders(c, match.chosen["unit_id"].column, readings)]:
        yield f"no unit is retired, though the orders of some have stopped. {remedy.format(_headers(ends))}"
    elif dated and "resale_value" in match.chosen:
        yield f"no unit is retired, though some have a sale value. {remedy.format(_headers(dated))}"


def _ends_orders(column: Profile, unit: Profile, readings: list[Reading]) -> bool:
    """Whether units have hardly an order after this date of theirs, while other units' orders go on."""
    logs = [r.matches[0].chosen for r in readings if r.kind == "work_orders"]
    if not logs or column.dated > NEARLY_ALL:
        return False
    orders = pl.concat(
        pl.DataFrame({"unit": log["unit_id"].column.cells, "day": log["date"].column.calendar_days})
        for log in logs
    )
    ended = (
        pl.DataFrame({"unit": unit.cells, "end": column.calendar_days})
        .filter(pl.col("end").dt.offset_by("3mo") < pl.lit(orders["day"].max(), pl.Date))
        .join(orders.group_by("unit").agg(pl.max("day")), on="unit")
    )
    return ended.height >= 3 and (ended["day"] > ended["end"].dt.offset_by("1mo")).sum() <= ended.height / 10


def _sums_orders(column: Profile, readings: list[Reading]) -> bool:
    costs = (r.matches[0].chosen.get("total_cost") for r in readings if r.matches)
    return any(cost and isclose(cost.column.total, column.total, rel_tol=0.01) for cost in costs)


def _has_signs(reading: Reading) -> bool:
    """A bill or sentences are signs of work under any header. Two decimals are not, as sensors have them."""
    unread = _unread(reading)
    return (
        reading.matches[0].shows_work
        or any(is_money(c) and (is_surely_cost(c) or mentions_any(c.label, "cost")) for c in unread)
        or any(column.share(r"\pL \pL+ \pL") > 0.3 for column in unread)
        or has_itemised_total(unread)
    )


def _says(reading: Reading, words: str) -> bool:
    titles = [reading.name, reading.layout.exports[0].table.titles]
    titles += [column.label for column in reading.columns if not column.is_computed]
    return any(mentions_any(title, words) for title in titles)


def _unread(reading: Reading) -> list[Profile]:
    return [column for column in unread_columns(reading.matches[0], reading.columns) if column.distinct > 1]


def _headers(columns: list[Profile]) -> str:
    return some_of([toml_string(column.header) for column in columns], 6)
