"""A roster with a year's maintenance on each row, which is all that many small fleets have."""

import re
from collections.abc import Iterator

from transforms.mapping import formats
from transforms.mapping.entries import Entry, Line
from transforms.mapping.profiles import Profile
from transforms.mapping.readings import Reading
from transforms.mapping.words import mentions_any
from transforms.toml_text import toml_sql, toml_string

_YEAR = re.compile(r"(?i)(?:fy ?)?(?<!\d)(?:19|20)\d\d(?!\d)|fy ?\d\d(?!\d)")
_WORK = "maintenance, repair, repairs, m r, instandhaltung, entretien, mantenimiento"
_USAGE = "miles, mileage, km, kilometers, kilometres, hours, odometer, meter"
_OF_A_YEAR = "annual, yearly, year, ytd, 12 months, fy"
_OF_A_LIFE = "cumulative, life, lifetime, ltd, total, current, odometer, meter"


def yearly_entries(roster: Reading, head: list[Line], this_year: int) -> Iterator[Entry]:
    """The cost is an order of that year. The meter is read at its end, and less its usage at its start."""
    figures = [column for column in roster.columns if column.is_numbers and not column.is_computed]
    costs = [
        c
        for c in figures
        if mentions_any(c.label, _WORK)
        and _is_of_a_year(c)
        and not mentions_any(c.label, "budget, per, count, hours")
    ]
    if not (cost := max(costs, key=lambda column: (_year_in(column.header), column.total), default=None)):
        return
    stated = _year_in(f"{cost.header} {roster.layout.exports[0].table.titles} {roster.name}")
    year, unit = stated or this_year - 1, roster.chosen("unit_id")
    doubt = (
        ""
        if stated
        else f"{toml_string(cost.header)} is the cost of {year}. If not, change each `constants.date`."
    )

    def entry(kind: str, when: list[Line], **columns: Profile) -> Entry:
        columns["unit_id"] = unit
        mark = formats.decimal(
            [c for c in figures if any(c.sql in own.sql for own in columns.values())], roster.columns, None
        )
        own = [*head, Line("also", "true"), Line("kind", toml_string(kind)), *when, *filter(None, [mark])]
        return Entry(
            roster.layout.title,
            kind,
            {
                "": own,
                "columns": [
                    Line(name, toml_string(c.header)) for name, c in columns.items() if not c.is_computed
                ],
                "compute": [Line(name, toml_sql(c.header)) for name, c in columns.items() if c.is_computed],
            },
        )

    if _YEAR.search(cost.header):  # next year's export brings its own
        pattern = Line("unpivot", toml_string(_YEAR.sub("{}", cost.header, 1)))
        yield entry("work_orders", [pattern], total_cost=Profile("(value)", cost.cells))
    else:
        spent = Line("keep", toml_sql(f"{cost.sql} > 0"))
        yield entry("work_orders", [Line("constants.date", f'"{year}"', doubt), spent], total_cost=cost)
    usage = [
        column
        for column in figures
        if mentions_any(column.label, _USAGE) and not mentions_any(column.label, f"{_WORK}, per, cost")
    ]
    meter = next(
        (c for c in usage if not _is_of_a_year(c) and mentions_any(c.label, f"{_OF_A_LIFE}, mileage")), None
    )
    used = max((c for c in usage if _is_of_a_year(c)), key=lambda c: _year_in(c.header), default=None)
    if meter is None:
        return
    # With the year's usage as the period, a later export's meter is not taken for this year's.
    if used and _YEAR.search(used.header) and sum(map(_is_of_a_year, usage)) == 1:
        when, run = [Line("unpivot", toml_string(_YEAR.sub("{}", used.header, 1)))], '"(value)"'
        start = {"date": Profile("""left("(period)", 4) || '-01-01'""", used.cells, is_computed=True)}
        yield entry("meter_readings", when, meter=meter)
    else:
        when, run, start = [Line("constants.date", f'"{year}-01-01"')], used.sql if used else "", {}
        yield entry(
            "meter_readings",
            [Line("constants.date", f'"{year}"'), Line("keep", toml_sql(f"{meter.sql} > 0"))],
            meter=meter,
        )
    if run:
        before = Profile(f"{meter.sql} - {run}", meter.cells, is_computed=True)
        yield entry(
            "meter_readings", [*when, Line("keep", toml_sql(f"{before.header} > 0"))], meter=before, **start
        )


def _is_of_a_year(column: Profile) -> bool:
    return bool(_YEAR.search(column.header)) or mentions_any(column.label, _OF_A_YEAR)


def _year_in(text: str) -> int:
    found = _YEAR.search(text)
    digits = re.sub(r"\D", "", found[0]) if found else "0"
    return int(digits) + 2000 * (len(digits) == 2)
