"""Decides which row of a sheet is its header, and which column feeds which of ours."""

import difflib
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache, partial

from models.wording import some_of
from transforms.inputs.parsing import headers
from transforms.inputs.parsing.headers import ALL_FIELDS, FIELDS, REQUIRED, simplify, unique_names
from transforms.inputs.parsing.operands import operand_headers
from transforms.inputs.parsing.patterns import band_value, period_columns
from transforms.inputs.parsing.rules import Rules
from warehouse.tables.inputs import DERIVED
from warehouse.tables.row_text import SEPARATORS, split_row

# Without one of these, rows would still load, but as other records than they are.
_DECISIVE = {"order_id", "kind", "status", "action", "fleet", "count", "retired_date", "quantity"}
_DECISIVE |= {"parts_cost", "labor_cost", "total_cost", "cost"}


SHEET, FILE, LINE, PERIOD, VALUE = "(sheet)", "(file)", "(line)", "(period)", "(value)"
HEADER = "(header)"  # for `unpivot` where the headers are ids
Pairs = tuple[tuple[str, int], ...]


@dataclass(frozen=True, slots=True)
class Layout:
    """Sheets with equal layouts are read together.

    A place is a position in `names`: the header's cells, then the columns that the steps make. `places` has
    our columns' and `operands` those of the headers that the steps name. `periods` are for `unpivot`.
    """

    rules: Rules
    kind: str
    separator: str
    header: tuple[str, ...]
    places: Pairs
    operands: Pairs = ()
    periods: Pairs = ()

    @property
    def names(self) -> tuple[str, ...]:
        return (*self.header, *made_columns(self.rules))

    @property
    def used(self) -> list[int]:
        """The places of the header's cells that are read."""
        places = {place for _, place in (*self.places, *self.operands, *self.periods)}
        return sorted(place for place in places if place < len(self.header))

    @property
    def unread(self) -> list[str]:
        used = set(self.used)
        return [name for place, name in enumerate(self.header) if name and place not in used]

    @property
    def absent(self) -> list[str]:
        """Our columns for which the mapping names a header that is not there."""
        named = (name for name, headers in self.rules.columns.items() if headers and "" not in headers)
        return [name for name in named if name not in dict(self.places) and name in FIELDS[self.kind]]

    def heading(self, name: str) -> str:
        """The words above one of our columns, which may name its unit. A computed one has none."""
        place = dict(self.places).get(name)
        if place is not None and place < len(self.header):
            return self.header[place]
        return str(self.rules.unpivot) if place is not None and self.names[place] == VALUE else ""

    def label(self, name: str) -> str:
        """One of our columns, as the user knows it."""
        place = dict(self.places).get(name)
        is_ours = place is None or simplify(self.names[place]) in ("", simplify(name))
        return name if is_ours or place is None else f"{name} ({self.names[place]})"


class Refusal(Exception):
    """None of a sheet can be loaded. `is_foreign` means that it has none of our columns."""

    def __init__(
        self, reason: str, kind: str | None = None, header_at: int = 0, is_foreign: bool = False
    ) -> None:
        super().__init__(reason)
        self.kind, self.header_at, self.is_foreign = kind, header_at, is_foreign


def made_columns(rules: Rules) -> tuple[str, ...]:
    unpivoted = (HEADER if _has_id_headers(rules) else PERIOD, VALUE) * bool(rules.unpivot)
    found = (f"({name})" for lookup in rules.lookup for name in lookup.columns)
    return (SHEET, FILE, LINE, *rules.bands, *unpivoted, *found, *rules.compute.values())


def _has_id_headers(rules: Rules) -> bool:
    return any(HEADER in named for named in rules.columns.values())


def find_layout(
    head: Sequence[str], rules: Rules, separators: Sequence[str], name: str
) -> tuple[Layout, int]:
    """The layout of a sheet that starts with these rows, and which of them is the header's last."""
    at, separator = _find_header(head, rules, separators)
    header = header_at([split_row(text, separator) for text in head], at, rules.header_rows)
    found = _candidates(header, rules)
    kind = rules.kind or headers.recognise_fields({*found, *rules.constants}, name, header)
    if kind is None:
        raise _unrecognised(header, found, name, at)
    found = {n: places for n, places in found.items() if n in (*FIELDS[kind], *rules.columns, *rules.compute)}
    if lacking := [name for name in REQUIRED[kind] if name not in found and name not in rules.constants]:
        raise Refusal(lacks(lacking, header, rules), kind, at, not found)
    for ours, places in found.items():
        if len(places) > 1 and ours not in ("description", "store", "shelf", "serial_number"):
            raise Refusal(_doubled(ours, header, places), kind, at)
    chosen = {name: places[0] for name, places in found.items()}
    chosen |= _by_alias(header, chosen, rules, kind)
    try:
        operands = _operands(header, chosen, rules)
        if _has_id_headers(rules):
            periods = _ids(header, {*chosen.values(), *dict(operands).values()}, rules)
        else:
            periods = _periods(header, chosen, rules, kind)
    except ValueError as error:
        raise Refusal(str(error), kind, at, min(chosen.values()) >= len(header)) from None
    if kind == "units":
        chosen |= _own_columns(header, chosen, rules)
    return Layout(rules, kind, separator, header, tuple(chosen.items()), operands, periods), at


def header_at(rows: Sequence[Sequence[str]], at: int, count: int) -> tuple[str, ...]:
    """The header of `count` rows that ends at this one."""
    if not count:
        return ("",) * Counter(map(len, rows)).most_common(1)[0][0]
    return headers.joined_header(rows[max(at + 1 - count, 0) : at + 1])


def separators_to_try(rules: Rules, detected: str, is_text: bool) -> list[str]:
    if not is_text:
        return [detected]
    return [rules.separator] if rules.separator else list(dict.fromkeys([detected, *SEPARATORS]))


def decisive(names: Sequence[str]) -> list[str]:
    return [name for name in names if name in _DECISIVE]


def lacks(names: Sequence[str], header: Sequence[str], rules: Rules) -> str:
    """Says which columns are missing, and which header each might be."""
    shown = [cell[:40] for cell in header if cell]

    def one(name: str) -> str:
        wanted = (rules.columns.get(name) or [name])[0] or name
        near = difflib.get_close_matches(wanted, shown, n=1)
        return (
            f'"{wanted}"'
            + (f" for {name}" if wanted != name else "")
            + (f' (is it "{near[0]}"?)' if near else "")
        )

    return (
        f"it has no column {' and no '.join(map(one, names))}. Its headers are {some_of(shown, 12)}. "
        f"Set `columns.{names[0]}` in its [[sources]] entry; a list gives several headers to try."
    )


def _find_header(head: Sequence[str], rules: Rules, separators: Sequence[str]) -> tuple[int, str]:
    """The first row that names the most of the columns that are wanted."""
    if not rules.header_rows:
        return -1, separators[0]
    best, most, operands = None, 0, operand_headers(rules)
    for separator in separators:
        rows = [split_row(text, separator) for text in head]
        for at in range(min(rules.header_rows, len(rows)) - 1, len(rows)):
            cells = header_at(rows, at, rules.header_rows)
            places = [*_candidates(cells, rules).values(), *(_places_of(cells, rules, o) for o in operands)]
            named = len({found[0] for found in places if found and found[0] < len(cells)})
            if named >= 4 or named == len(cells) > 1:
                return at, separator
            if named > most:
                best, most = (at, separator), named
    likely = headers.likely_header([split_row(text, separators[0]) for text in head])
    return best or (min(likely + rules.header_rows, len(head)) - 1, separators[0])


@lru_cache(maxsize=256)
def _by_simple_name(header: tuple[str, ...]) -> dict[str, list[int]]:
    simple: dict[str, list[int]] = {}
    for place, cell in enumerate(header):
        simple.setdefault(simplify(cell), []).append(place)
    return simple


def _places_of(header: tuple[str, ...], rules: Rules, wanted: str) -> list[int]:
    """A column that a step makes, else a header as written, else simplified, else followed by its number."""
    if wanted in (made := made_columns(rules)) and wanted not in rules.compute.values():
        return [len(header) + made.index(wanted)]
    alike = _by_simple_name(header).get(simplify(wanted), []) if wanted else []
    exact = [place for place in alike if header[place] == wanted]
    if alike or not wanted[-1:].isdigit():
        return exact or alike
    numbered = (f"{cell or 'column'} {place}" for place, cell in enumerate(header, 1))
    return [place for place, name in enumerate(numbered) if name == wanted]


def _candidates(header: tuple[str, ...], rules: Rules) -> dict[str, list[int]]:
    """For each of our columns that is there, the places that could be it."""
    places_of, end = partial(_places_of, header, rules), len(header) + len(made_columns(rules))
    found = {name: next(filter(None, map(places_of, named)), []) for name, named in rules.columns.items()}
    found |= {name: [place] for place, name in enumerate(rules.compute, end - len(rules.compute))}
    taken = {place for places in found.values() for place in places}
    for name in FIELDS[rules.kind] if rules.kind else ALL_FIELDS:
        if name not in found and name not in rules.constants:
            own = (
                places_of(PERIOD)
                if name == "date" and rules.unpivot
                else places_of(name)
                if name in rules.bands
                else None
            )
            found[name] = [
                p for p in own or _by_simple_name(header).get(simplify(name), []) if p not in taken
            ]
    return {name: places for name, places in found.items() if places}


def _by_alias(header: tuple[str, ...], chosen: Mapping[str, int], rules: Rules, kind: str) -> dict[str, int]:
    found = {}
    for name, aliases in headers.ALIASES.get(kind, {}).items():
        places = [
            p for alias in aliases for p in _places_of(header, rules, alias) if p not in chosen.values()
        ]
        if places and name not in (*chosen, *rules.columns, *rules.constants):
            found[name] = places[0]
    return found


def _operands(header: tuple[str, ...], chosen: Mapping[str, int], rules: Rules) -> Pairs:
    """A step names a column by its header, or by our name for it."""
    pairs = []
    for wanted in operand_headers(rules):
        is_ours = wanted in chosen and wanted not in rules.compute
        places = _places_of(header, rules, wanted) or ([chosen[wanted]] if is_ours else [])
        if len(places) > 1:
            raise ValueError(
                f'several columns are headed "{wanted}". Name one as "{wanted} {places[0] + 1}".'
            )
        if not places:
            near = difflib.get_close_matches(wanted, header, n=1)
            hint = f' (is it "{near[0]}"?)' if near else ""
            raise ValueError(
                f'it has no column "{wanted}"{hint}, which a step of its [[sources]] entry names. Its '
                "headers are "
                f"{some_of([cell[:40] for cell in header if cell], 12)}. In SQL, headers take "
                "\"double\" quotes and text 'single' ones."
            )
        pairs.append((wanted, places[0]))
    return tuple(pairs)


def _ids(header: tuple[str, ...], read: set[int], rules: Rules) -> Pairs:
    """All the headers that are not read otherwise, but for a total's."""
    pattern = rules.unpivot if isinstance(rules.unpivot, str) else "{}"
    ids = ((band_value([cell], pattern), at) for at, cell in enumerate(header) if at not in read)
    if not (found := tuple((text, at) for text, at in ids if text)):
        raise ValueError(f"`unpivot` finds no header for `{HEADER}` among {some_of(header, 12)}.")
    return found


def _periods(header: tuple[str, ...], chosen: Mapping[str, int], rules: Rules, kind: str) -> Pairs:
    if not rules.unpivot:
        return ()
    pattern = "{}" if rules.unpivot is True else rules.unpivot
    found = period_columns(header, pattern, rules.date_order, has_months=kind != "meter_readings")
    if not (periods := tuple((text, at) for at, text in found.items() if at not in chosen.values())):
        raise ValueError(
            f"`unpivot` finds no header that is a date, a month or a year among {some_of(header, 12)}. "
            f'If they have other words too, give a pattern such as "Cost {{}}".'
        )
    return periods


def _own_columns(header: Sequence[str], chosen: Mapping[str, int], rules: Rules) -> dict[str, int]:
    """The roster's other columns, under names that no other column of its table has."""
    ours = list(dict.fromkeys([*FIELDS["units"], *DERIVED, *rules.columns, *rules.compute, *rules.constants]))
    # Queries may know a VIN or a status by the roster's own header.
    taken = {
        at
        for name, at in chosen.items()
        if name not in headers.ALIASES["units"] or (at < len(header) and header[at].lower() == name)
    }
    free = [place for place, cell in enumerate(header) if cell and place not in taken]
    lowered = {name.lower() for name in ours}
    theirs = [f"roster {header[at]}" if header[at].lower() in lowered else header[at] for at in free]
    return dict(zip(unique_names(ours + theirs)[len(ours) :], free, strict=True))


def _doubled(name: str, header: Sequence[str], places: Sequence[int]) -> str:
    return (
        f'columns {" and ".join(str(place + 1) for place in places)} are both headed "{header[places[0]]}". '
        f'Rename one, or set `columns.{name} = "{header[places[0]]} {places[0] + 1}"` in its [[sources]] '
        "entry, ending with the number of the right one."
    )


def _unrecognised(header: Sequence[str], found: Mapping[str, object], name: str, at: int) -> Refusal:
    for kind in headers.hinted_kinds(name)[:1]:
        lacking = [field for field in REQUIRED[kind] if field not in found]
        if lacking and len(header) > 1:
            return Refusal(
                f"its name suggests {kind}, but {lacks(lacking, header, Rules())}",
                kind if found else None,
                at,
            )
    return Refusal(
        f"its headers ({some_of([cell[:40] for cell in header if cell], 12)}) match no kind of record. Give "
        "it a [[sources]] entry with `kind` and `columns` (`fleetlife init` writes one), or `ignore = true`."
    )
