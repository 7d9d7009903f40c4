"""From a user's exports to the entries that would read them."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from datetime import date

from models.wording import counted, some_of
from transforms.inputs.parsing.layouts import VALUE
from transforms.mapping import formats
from transforms.mapping.candidates import GUESSED
from transforms.mapping.codes import UNKNOWN_MEANS
from transforms.mapping.columns import (
    NONE,
    column_lines,
    compute_lines,
    described,
    unread_lines,
    which_column,
)
from transforms.mapping.costs import in_scale, settle_costs
from transforms.mapping.doubts import failure_doubts, shows_no_work, unread_doubts
from transforms.mapping.durations import in_own_units
from transforms.mapping.entries import Entry, Line, Proposal
from transforms.mapping.identities import agreeing_on_units
from transforms.mapping.layouts import Export, layouts
from transforms.mapping.links import related
from transforms.mapping.matching import Match, match_kind
from transforms.mapping.modifiers import with_modifiers
from transforms.mapping.options import options
from transforms.mapping.patterns import sheet_pattern
from transforms.mapping.profiles import HALF, NEARLY_ALL, Profile
from transforms.mapping.readings import NO_IDS, Answers, Reading, readings_of
from transforms.mapping.relations import with_relations
from transforms.mapping.values import meter_unit_lines, movement_lines, value_lines
from transforms.mapping.yearly import yearly_entries
from transforms.toml_text import toml_key, toml_list, toml_string
from warehouse.schema import quote


def propose(exports: list[Export], answers: Mapping[str, Answers]) -> Proposal:
    """`answers` are the user's, by the title of an entry."""
    alone = [reading for one in layouts(exports) for reading in readings_of(one, answers.get(one.title, {}))]
    readings = _without_wild_guesses(related(agreeing_on_units(alone)))
    # An entry that ignores one table of a sheet must not come before those that read the others.
    readings.sort(key=lambda reading: reading.layout.exports[0].part is not None and not reading.matches)
    entries = [_entry(reading, readings) for reading in readings]
    rosters = [reading for reading in readings if reading.kind == "units"]
    if rosters and not any(reading.kind in ("work_orders", "histories") for reading in readings):
        head = _head(rosters[0], readings)
        head += [line for line in _steps(rosters[0], rosters[0].matches[0], []) if line.key == "header_rows"]
        entries += yearly_entries(rosters[0], head, date.today().year)
    return Proposal(_clock(readings), entries)


def _head(reading: Reading, readings: list[Reading]) -> list[Line]:
    """The lines that say which rows an entry reads."""
    layout = reading.layout
    files = toml_string(layout.files[0]) if len(layout.files) == 1 else toml_list(layout.files)
    head = [Line("files", files), *([Line("sheet", toml_string(layout.sheet))] if layout.sheet else [])]
    if (own := layout.exports[0]).part is not None:
        beside = [e for r in readings for e in r.layout.exports if (e.name, e.sheet) == (own.name, own.sheet)]
        head.append(
            Line(
                "table", toml_string(sheet_pattern(own.part, [e.part or "" for e in beside if e is not own]))
            )
        )
        head += [Line("also", "true")] * (beside[0] is not own and not reading.is_also)
    return head


def _entry(reading: Reading, readings: list[Reading]) -> Entry:
    layout, answers, head = reading.layout, reading.answers, _head(reading, readings)
    if not reading.matches:
        return Entry(layout.title, None, {"": [*head, _ignored(reading)]})
    match, costing = in_own_units(reading.matches[0], reading.columns), None
    if match.kind == "work_orders" and answers.get("total_cost") != NONE:
        costing = settle_costs(match, reading.columns, answers)
        match = costing.match
    match = with_relations(in_scale(match, layout.exports[0].table.titles), reading.columns)
    match = with_modifiers(match, reading.columns)
    if match.kind == _naming_kind(readings):
        head.append(Line("# constants.fleet", '"trucks"', note="a name for the fleet, in place of `default`"))
    sql = " ".join(
        [
            *(c.column.header for c in match.chosen.values() if c.column.is_computed),
            reading.keep.value if reading.keep else "",
        ]
    )
    operands = [
        column for column in reading.columns if quote(column.header) in sql and not column.is_computed
    ]
    doubts = [
        *reading.doubts,
        *failure_doubts(reading, readings),
        *unread_doubts(reading, match, sql, readings),
    ]
    head += [_kind(reading, match), *(Line(assumed=doubt) for doubt in doubts)]
    tables = {
        "": [*head, *_steps(reading, match, operands), *options(reading, match, operands)],
        "columns": [
            *column_lines(match, reading.columns),
            *unread_lines(match, reading.columns, costing, sql, answers),
        ],
        "compute": list(compute_lines(match)),
    }
    for field in filter(match.chosen.__contains__, UNKNOWN_MEANS):
        tables[f"values.{field}"] = value_lines(field, match, layout.is_whole, answers)
    if "movement" in match.chosen:
        tables["values.movement"] = movement_lines(match, answers)
    if "meter_unit" in match.chosen:
        tables["values.meter_unit"] = meter_unit_lines(match)
    return Entry(layout.title, match.kind, tables)


def _ignored(reading: Reading) -> Line:
    match, own = (
        match_kind("work_orders", reading.columns, NO_IDS),
        [c for c in reading.columns if c.alias is None],
    )
    why = (
        f"no column looks like {' or '.join(match.missing)}"
        if match.missing
        else "it does not look like maintenance work"
    )
    if reading.layout.structure.unpivot:
        each = "id" if reading.layout.structure.has_id_headers else "period"
        why = f"it has a column for each {each}, and nothing says what their numbers are. See `unpivot`"
    maybe = [
        f" {name} might be {described(match.others[name])}." for name in match.missing if match.others[name]
    ]
    repeating = [c for c in own if c.unique_share < NEARLY_ALL and c.date_share < HALF and not c.has_cents]
    if "unit_id" in match.missing and not maybe and repeating:
        maybe = [f" unit_id might be {some_of([toml_string(column.header) for column in repeating], 6)}."]
    question = which_column("unit_id", repeating[:8], "work_orders")
    return Line(
        "ignore",
        "true",
        f"{reading.layout.title} ({counted(len(own[0].cells) if own else 0, 'row')}) is not to be read: "
        f"{why}.{''.join(maybe)}",
        "To read it, put a kind and its columns in place of `ignore`. Its headers are "
        f"{some_of([toml_string(c.header) for c in own], 40)}.",
        questions=(replace(question, options={NONE: ""} | question.options),)
        * (match.missing == ["unit_id"] and bool(repeating)),
    )


def _kind(reading: Reading, match: Match) -> Line:
    is_bare = match.kind == "work_orders" and "kind" not in match.chosen
    each = "unpivoted cell" if reading.layout.structure.unpivot else "row"
    doubt = (
        f"every {each} of {reading.layout.title} is corrective work, as no column tells it from preventive "
        "work."
    )
    return Line("kind", toml_string(match.kind), doubt if is_bare else "")


def _steps(reading: Reading, match: Match, operands: list[Profile]) -> Iterator[Line]:
    structure = reading.layout.structure
    read = {
        column.header for column in (*operands, *(candidate.column for candidate in match.chosen.values()))
    }
    if reading.is_also:
        yield Line("also", "true", note="the columns beside the periods")
    if structure.header_rows != 1:
        yield Line("header_rows", str(structure.header_rows))
    for name, pattern in structure.bands:
        yield Line(f"bands.{toml_key(name)}", toml_string(pattern), note="a row that names those below it")
    if filled := [name for name in reading.filled if name in read]:
        yield Line("fill_down", toml_list(filled), note="written only on the first row of a group")
    if structure.unpivot and not reading.is_also:
        yield Line(
            "unpivot",
            "true" if structure.unpivot == "{}" else toml_string(structure.unpivot),
            note=f"a row for each {'id' if structure.has_id_headers else 'period'}, with {VALUE}",
        )
    if reading.lookups:
        yield Line("lookup", f"[{', '.join(reading.lookups)}]")
    if reading.keep:
        yield reading.keep


def _clock(readings: list[Reading]) -> Line | None:
    matches = [(reading.matches[0].chosen, reading.columns) for reading in readings if reading.matches]
    if any(
        name in chosen and chosen[name].column.distinct > 1
        for chosen, _ in matches
        for name in ("meter_unit", "meter_name")
    ):
        return None  # each fleet takes what most of its meters count
    meters = [
        (chosen[f].column, columns) for chosen, columns in matches for f in ("meter", "age") if f in chosen
    ]
    clocks = [formats.clock(meter, columns) for meter, columns in meters if meter.filled]
    if not clocks:
        return None
    shown = [name for name, is_shown in clocks if is_shown]
    name = (shown or clocks[0])[0]
    if len(set(shown)) == 1:
        return Line("clock", toml_string(name), note="what the meters count")
    doubt = f"every meter counts {name}. A clock is miles, km, hours or days."
    # Miles are the default, and while the setting is left out each run repeats that it assumed them.
    return Line("# clock" if name == "miles" else "clock", toml_string(name), doubt)


def _without_wild_guesses(readings: list[Reading]) -> list[Reading]:
    """Beside orders that name their units, a sheet with a guessed unit or no work is something else."""
    orders = [reading for reading in readings if reading.kind == "work_orders"]
    guessed = [reading for reading in orders if not reading.matches[0].named("unit_id", least=GUESSED + 10)]
    guessed = [] if len(guessed) == len(orders) else guessed
    idle = [reading for reading in orders if reading not in guessed and shows_no_work(reading)]
    guessed += idle if len(guessed) + len(idle) < len(orders) else []
    return [replace(reading, matches=()) if reading in guessed else reading for reading in readings]


def _naming_kind(readings: list[Reading]) -> str | None:
    """Where to name a fleet that no column names. Only a roster also reaches the units with no orders."""
    if any("fleet" in reading.matches[0].chosen for reading in readings if reading.matches):
        return None
    return "units" if any(reading.kind == "units" for reading in readings) else "work_orders"
