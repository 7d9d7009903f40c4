"""Tables that name each other's rows: an order's lines, a unit's second id, and the parts of an asset."""

import re
from collections.abc import Iterator
from dataclasses import replace

import polars as pl

from models.wording import counted
from transforms.inputs.lookups import as_key
from transforms.mapping.candidates import header_score
from transforms.mapping.entries import Line
from transforms.mapping.money import looks_like_money
from transforms.mapping.profiles import HALF, MOST, Profile
from transforms.mapping.readings import NO_IDS, Reading
from transforms.mapping.vocabulary import ORDER
from transforms.mapping.words import mentions_any
from transforms.toml_text import toml_list, toml_sql, toml_string

_OF_AN_ORDER = ("unit_id", "kind", "status", "component", "description", "date")
_EVENTS = ("work_orders", "meter_readings")


def related(readings: list[Reading]) -> list[Reading]:
    numbered = [
        r for r in readings if r.kind == "work_orders" and r.matches[0].named("unit_id", "order_id") == 2
    ]
    for orders in numbered:
        readings = [reading if reading in numbered else _of_orders(reading, orders) for reading in readings]
    if roster := next((reading for reading in readings if reading.kind == "units"), None):
        readings = [_by_second_id(r, roster) if r.kind in _EVENTS else r for r in readings]
        readings = _under_parents(readings, roster)
    return readings


def _of_orders(reading: Reading, orders: Reading) -> Reading:
    """A table that has the orders' numbers is another export of them, or holds their labour or
    their parts.
    """
    chosen = orders.matches[0].chosen
    ids, has_own_unit = (
        chosen["order_id"].column,
        reading.kind == "work_orders" and reading.matches[0].named("unit_id"),
    )
    if (
        reading.kind in ("units", "meter_readings", "histories")
        or reading.lookups
        or reading.layout.structure.unpivot
    ):
        return reading
    # Small numbers overlap by chance, so they need the same units, or a header that speaks of orders.
    keys = (
        column
        for column in reading.columns
        if _share_among(column, ids) > HALF
        and not column.is_computed
        and (
            _has_same_units(reading, column, orders)
            if has_own_unit
            else header_score(ORDER, column.label) or not column.is_numbers or column.median >= 1000
        )
    )
    if (key := max(keys, key=lambda column: _share_among(column, ids), default=None)) is None:
        return reading
    columns = [replace(c, alias="order_id") if c is key else c for c in reading.columns]
    if has_own_unit:
        if (is_signed := key.share("^#") > HALF) != (ids.share("^#") > HALF):  # `#101` is the other's `101`
            sql = f"replace({key.sql}, '#', '')" if is_signed else f"'#' || {key.sql}"
            cells = key.cells.str.strip_prefix("#") if is_signed else "#" + key.cells
            columns = [
                *(c for c in reading.columns if c is not key),
                Profile(sql, cells, "order_id", is_computed=True),
            ]
        return replace(reading, columns=columns).linked(orders.unit_ids())
    is_costed = any(name.endswith("cost") for name in chosen)
    has_money = any(looks_like_money(c) or re.search("(?i)cost|price|rate", c.label) for c in columns)
    if is_costed or not has_money or chosen["unit_id"].column.is_computed:
        return reading
    has_date = any(column.is_dates for column in columns)
    wanted = {name: chosen[name].column for name in _OF_AN_ORDER[: 5 if has_date else 6] if name in chosen}
    wanted = {name: column for name, column in wanted.items() if not column.is_computed}
    columns += (replace(_found(key, ids, column), alias=name) for name, column in wanted.items())
    lookup = _lookup(orders, key, ids, list(wanted.values()))
    lines = replace(reading, columns=columns, kinds=("work_orders",), lookups=(lookup,)).linked(NO_IDS)
    return lines if lines.matches else reading


def _has_same_units(reading: Reading, key: Profile, orders: Reading) -> bool:
    theirs = _found(key, orders.chosen("order_id"), orders.chosen("unit_id")).cells
    return (theirs == reading.chosen("unit_id").cells).sum() > MOST * theirs.count()


def _by_second_id(reading: Reading, roster: Reading) -> Reading:
    """A garage knows a unit by its plate, and the roster has both."""
    unit, listed = reading.chosen("unit_id"), roster.chosen("unit_id")
    strays = Profile("", unit.cells.filter(~unit.cells.is_in(listed.cells.implode())))
    others = (c for c in roster.columns if c.alias is None and c is not listed and c.unique_share > 0.95)
    second = next(
        (c for c in others if _share_among(strays, c) > HALF and (not c.is_numbers or c.median >= 1000)), None
    )
    if second is None or unit.is_computed or listed.is_computed or reading.lookups:
        return reading
    return _renamed(reading, _found(unit, second, listed), _lookup(roster, unit, second, [listed]))


def _under_parents(readings: list[Reading], roster: Reading) -> list[Reading]:
    """Work on a part of an asset is work on the asset. A parent with no work of its own is only a heading."""
    listed = roster.chosen("unit_id")
    parent = next(
        (
            c
            for c in roster.columns
            if mentions_any(c.label, "parent, superior, superord, part of") and c.filled
        ),
        None,
    )
    orders = [reading for reading in readings if reading.kind == "work_orders"]
    if parent is None or not orders:
        return readings
    worked_on = Profile("", pl.concat(reading.unit_ids() for reading in orders))
    children = Profile("", listed.cells.filter(parent.cells.is_not_null()))
    said = f"the {counted(children.distinct, 'unit')} with a {toml_string(parent.header)}"
    is_plain = not any(
        r.chosen("unit_id").is_computed or r.keep
        for r in (roster, *readings)
        if r.kind in ("units", "meter_readings")
    )
    is_plain &= not any(reading.chosen("unit_id").is_computed for reading in orders)
    if not is_plain or _share_among(parent, worked_on) <= HALF or _share_among(parent, children):
        doubt = f"{said} are units of their own. To count their work with the parent, `lookup` that column."
        return [replace(r, doubts=(doubt,)) if r is roster else r for r in readings]

    def rolled_up() -> Iterator[Reading]:
        for reading in readings:
            if reading is roster:
                doubt = (
                    f"{said} are parts of that one, and their work is its work. If they are units, delete "
                    "`keep` and each `lookup`."
                )
                yield replace(reading, keep=Line("keep", toml_sql(f"{parent.sql} IS NULL"), doubt))
            elif reading.kind in _EVENTS:
                unit = reading.chosen("unit_id")
                found, lookup = _found(unit, listed, parent), _lookup(roster, unit, listed, [parent])
                own = Line(
                    "keep", toml_sql(f"{found.sql} IS NULL"), note="a part's meter is not its parent's"
                )
                yield (
                    _renamed(reading, found, lookup)
                    if reading in orders
                    else replace(reading, keep=own, lookups=(lookup,))
                )
            else:
                yield reading

    return list(rolled_up())


def _share_among(column: Profile, ids: Profile) -> float:
    own = as_key(column.cells.drop_nulls().unique())
    return int(own.is_in(as_key(ids.cells.drop_nulls().unique()).implode()).sum()) / max(len(own), 1)


def _found(key: Profile, matches: Profile, column: Profile) -> Profile:
    rows = pl.DataFrame({"key": as_key(matches.cells), "cell": column.cells}).unique("key", keep="last")
    cells = as_key(key.cells).to_frame("key").join(rows, on="key", how="left", maintain_order="left")["cell"]
    return Profile(f"({column.header})", cells)


def _lookup(other: Reading, key: Profile, matches: Profile, columns: list[Profile]) -> str:
    keys = {
        "files": toml_list(other.layout.files),
        "sheet": other.layout.sheet and toml_string(other.layout.sheet),
        "key": toml_string(key.header),
        "matches": toml_string(matches.header),
        "columns": toml_list([column.header for column in columns]),
    }
    return "{ " + ", ".join(f"{name} = {value}" for name, value in keys.items() if value) + " }"


def _renamed(reading: Reading, found: Profile, lookup: str) -> Reading:
    match = reading.matches[0]
    unit = match.chosen["unit_id"]
    column = Profile(
        f"coalesce({found.sql}, {unit.column.sql})",
        found.cells.fill_null(unit.column.cells),
        "unit_id",
        is_computed=True,
    )
    chosen = match.chosen | {"unit_id": replace(unit, column=column, is_proven=True)}
    return replace(reading, matches=(replace(match, chosen=chosen),), lookups=(*reading.lookups, lookup))
