"""Makes the files agree on a unit's id."""

from dataclasses import replace

import polars as pl

from transforms.mapping.candidates import header_score
from transforms.mapping.profiles import MOST, Profile
from transforms.mapping.readings import Reading
from transforms.mapping.vocabulary import UNIT
from warehouse.schema import literal


def agreeing_on_units(readings: list[Reading]) -> list[Reading]:
    readings = _linked(readings)
    rosters = [reading for reading in readings if reading.kind == "units"]
    events = [r for r in readings if r.kind in ("work_orders", "meter_readings", "histories")]
    return [
        _without_label(r, events if r in rosters else rosters)
        if r in (*rosters, *events) and sum(other.kind == r.kind for other in readings) == 1
        else r
        for r in readings
    ]


def _linked(readings: list[Reading]) -> list[Reading]:
    """The largest file of events takes the id that the roster knows, and all the others follow it."""
    events = [r for r in readings if r.kind == "work_orders"] or [
        r for r in readings if r.kind == "meter_readings"
    ]
    orders = max(events, key=lambda r: (r.matches[0].named("unit_id"), len(r.columns[0].cells)), default=None)
    if orders is None or len(readings) == 1:
        return readings
    tries = (r.linked(orders.unit_ids(rivals)) for rivals in (4, 0) for r in readings if r is not orders)
    roster = next((reading for reading in tries if reading.kind == "units"), None)
    leader = orders.linked(roster.unit_ids(rivals=4)) if roster else orders
    leader = leader if leader.kind == orders.kind else orders
    return [leader if reading is orders else reading.linked(leader.unit_ids()) for reading in readings]


def _without_label(reading: Reading, others: list[Reading]) -> Reading:
    """`Truck 101` is the others' `101`. Only for a kind's one source, since another may have trailer 101."""
    match = reading.matches[0]
    unit = match.chosen["unit_id"]
    labels = unit.column.cells.drop_nulls().unique().str.extract(r"^(\D*)").unique()
    if not others or len(labels) != 1 or not header_score(UNIT, labels[0]):
        return reading
    ids = pl.concat(other.unit_ids() for other in others).unique()
    sql = f"replace({unit.column.sql}, {literal(labels[0])}, '')"
    bare = Profile(sql, unit.column.cells.str.strip_prefix(labels[0]), "unit", is_computed=True)
    if unit.column.overlap(ids) or bare.overlap(ids) < MOST:
        return reading
    chosen = match.chosen | {"unit_id": replace(unit, column=bare, is_proven=True)}
    return replace(reading, matches=(replace(match, chosen=chosen),))
