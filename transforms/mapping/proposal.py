"""From a user's exports to the entries that would read them."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import polars as pl

from models.wording import some_of
from transforms.mapping import formats
from transforms.mapping.candidates import GUESSED
from transforms.mapping.codes import UNKNOWN_MEANS
from transforms.mapping.columns import column_lines, value_lines
from transforms.mapping.entries import Entry, Line, Proposal
from transforms.mapping.layouts import Export, Layout, layouts
from transforms.mapping.matching import Match, match_kind, match_kinds
from transforms.mapping.profiles import Profile, profiles
from transforms.mapping.vocabulary import KINDS
from transforms.quality.costs import repeating_files
from transforms.toml_text import toml_list, toml_string

_NO_IDS = pl.Series(dtype=pl.String)


@dataclass(frozen=True, slots=True, eq=False)
class _Reading:
    """A layout, and the kinds that it can be read as."""

    layout: Layout
    columns: list[Profile]
    matches: list[Match]

    @property
    def kind(self) -> str | None:
        return self.matches[0].kind if self.matches else None

    def linked(self, ids: pl.Series) -> "_Reading":
        export = self.layout.exports[0]
        name = export.name if export.sheet is None else f"{export.name}/{export.sheet}"
        return _Reading(self.layout, self.columns, match_kinds(self.columns, name, ids))

    def unit_ids(self, rivals: int = 0) -> pl.Series:
        """The values of its unit column, and of that column's nearest rivals."""
        match = self.matches[0]
        columns = [match.chosen["unit_id"], *match.others["unit_id"][:rivals]]
        return pl.concat(candidate.column.cells.alias("") for candidate in columns).drop_nulls().unique()


def propose(exports: list[Export]) -> Proposal:
    alone = [_Reading(one, profiles(one.cells), []).linked(_NO_IDS) for one in layouts(exports)]
    readings = _without_wild_guesses(_agreeing_on_units(alone))
    return Proposal(_clock(readings), [_entry(reading, _naming_kind(readings)) for reading in readings])


def _agreeing_on_units(readings: list[_Reading]) -> list[_Reading]:
    """The largest file of orders takes the id that the roster knows, and all the others follow it."""
    orders = max(
        (r for r in readings if r.kind == "work_orders"), key=lambda r: len(r.layout.cells), default=None
    )
    if orders is None or len(readings) == 1:
        return readings
    roster = next((reading for reading in readings if reading.kind == "units"), None)
    leader = orders.linked(roster.unit_ids(rivals=4)) if roster else orders
    leader = leader if leader.kind == "work_orders" else orders
    return [leader if reading is orders else reading.linked(leader.unit_ids()) for reading in readings]


def _without_wild_guesses(readings: list[_Reading]) -> list[_Reading]:
    """Beside orders that name their units, a sheet whose unit is only a guess is likely something else."""
    orders = [reading for reading in readings if reading.kind == "work_orders"]
    guessed = [reading for reading in orders if not reading.matches[0].named("unit_id", least=GUESSED + 10)]
    if len(guessed) == len(orders):
        return readings
    return [replace(reading, matches=[]) if reading in guessed else reading for reading in readings]


def _naming_kind(readings: list[_Reading]) -> str | None:
    """Where to name a fleet that no column names. Only a roster also reaches the units with no orders."""
    if any("fleet" in reading.matches[0].chosen for reading in readings if reading.matches):
        return None
    return "units" if any(reading.kind == "units" for reading in readings) else "work_orders"


def _entry(reading: _Reading, naming_kind: str | None) -> Entry:
    layout = reading.layout
    title = some_of([export.title for export in layout.exports], 3)
    files = toml_string(layout.files[0]) if len(layout.files) == 1 else toml_list(layout.files)
    head = [Line("files", files), *([Line("sheet", toml_string(layout.sheet))] if layout.sheet else [])]
    if not reading.matches:
        return Entry(title, None, {"": [*head, _ignored(reading)]})
    match = reading.matches[0]
    if match.kind == naming_kind:
        head.append(
            Line("# constants", '{ fleet = "trucks" }', note="a name for the fleet, in place of `default`")
        )
    tables = {
        "": [*head, _kind(reading), *_options(reading)],
        "columns": list(column_lines(match, reading.columns)),
    }
    for field in filter(match.chosen.__contains__, UNKNOWN_MEANS):
        tables[f"values.{field}"] = value_lines(field, match, layout.is_whole)
    return Entry(title, match.kind, tables)


def _ignored(reading: _Reading) -> Line:
    missing = match_kind("work_orders", reading.columns, _NO_IDS).missing
    why = (
        f"no column looks like {' or '.join(missing)}"
        if missing
        else "it does not look like maintenance work"
    )
    headers = some_of([toml_string(column.header) for column in reading.columns], 40)
    return Line(
        "ignore",
        "true",
        f"this is not to be read: {why}.",
        f"To read it, put a kind and its columns in place of the next line. Its headers are {headers}.",
    )


def _kind(reading: _Reading) -> Line:
    match = reading.matches[0]
    is_bare = match.kind == "work_orders" and "kind" not in match.chosen
    doubt = "every row is corrective work, as no column tells it from preventive work."
    return Line("kind", toml_string(match.kind), doubt if is_bare else "")


def _options(reading: _Reading) -> Iterator[Line]:
    match = reading.matches[0]
    holds = {field.name: field.holds for field in KINDS[match.kind]}
    dated, numeric = (
        [c.column for f, c in match.chosen.items() if holds[f] == sort] for sort in ("date", "number")
    )
    found = (
        formats.date_order(dated, reading.columns),
        formats.decimal(numeric, reading.columns),
        formats.empty(dated + numeric),
        formats.encoding({export.encoding for export in reading.layout.exports}, reading.columns),
    )
    yield from filter(None, found)
    if "quantity" in match.chosen and match.chosen["quantity"].column.share(r"^[-(]|-$") > 0.5:
        yield Line("negate", '["quantity"]', "negative quantities are issues, as most of them are negative.")
    if match.kind == "work_orders" and _repeats_totals(match):
        yield Line("cost_per", '"order"', "each line repeats its order's total, which is to count once.")


def _repeats_totals(match: Match) -> bool:
    cells = {field: candidate.column.cells for field, candidate in match.chosen.items()}
    if not {"order_id", "total_cost"} <= cells.keys():
        return False
    lines = pl.DataFrame(cells).filter(
        pl.col("order_id").is_not_null(), pl.col("total_cost").str.contains("[1-9]")
    )
    orders = lines.group_by("order_id").agg(
        lines=pl.len(), amount=pl.min("total_cost"), is_repeated=pl.col("total_cost").n_unique() == 1
    )
    return bool(repeating_files(orders.filter(pl.col("lines") > 1).with_columns(file=pl.lit("")), {"": 0}))


def _clock(readings: list[_Reading]) -> Line | None:
    matches = [(reading.matches[0].chosen, reading.columns) for reading in readings if reading.matches]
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
