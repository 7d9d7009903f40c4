"""Decides which row of a sheet is its header, and which column feeds which of ours."""

import difflib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from models.wording import some_of
from transforms.inputs.parsing import headers
from transforms.inputs.parsing.headers import ALL_FIELDS, FIELDS, REQUIRED, simplify, unique_names
from transforms.inputs.parsing.rules import Rules
from warehouse.tables.row_text import SEPARATORS, split_row

# Without one of these, rows would still load, but as other records than they are.
_DECISIVE = {"order_id", "kind", "status", "action", "fleet", "count", "retired_date", "quantity"}
_DECISIVE |= {"parts_cost", "labor_cost", "total_cost", "cost"}


@dataclass(frozen=True, slots=True)
class Layout:
    """Sheets with equal layouts are read together. `places` pairs our columns with the header's cells."""

    rules: Rules
    kind: str
    separator: str
    header: tuple[str, ...]
    places: tuple[tuple[str, int], ...]

    @property
    def unread(self) -> list[str]:
        used = {place for _, place in self.places}
        return [name for place, name in enumerate(self.header) if name and place not in used]

    @property
    def absent(self) -> list[str]:
        """Our columns for which the mapping names a header that is not there."""
        named = (name for name, headers in self.rules.columns.items() if headers and "" not in headers)
        return [name for name in named if name not in dict(self.places) and name in FIELDS[self.kind]]

    def label(self, name: str) -> str:
        """One of our columns, as the user knows it."""
        place = dict(self.places).get(name)
        is_ours = place is None or simplify(self.header[place]) == simplify(name)
        return name if is_ours or place is None else f"{name} ({self.header[place]})"


class Refusal(Exception):
    """None of a sheet can be loaded. `is_foreign` means that it has none of our columns."""

    def __init__(
        self, reason: str, kind: str | None = None, header_at: int = 0, is_foreign: bool = False
    ) -> None:
        super().__init__(reason)
        self.kind, self.header_at, self.is_foreign = kind, header_at, is_foreign


def find_layout(
    head: Sequence[str], rules: Rules, separators: Sequence[str], name: str
) -> tuple[Layout, int]:
    """The layout of a sheet that starts with these rows, and which of them is the header."""
    at, separator = _find_header(head, rules, separators)
    header = tuple(" ".join(cell.split()) for cell in split_row(head[at], separator))
    found = _candidates(header, rules)
    kind = rules.kind or headers.recognise_fields({*found, *rules.constants}, name, header)
    if kind is None:
        raise _unrecognised(header, found, name, at)
    found = {name: places for name, places in found.items() if name in FIELDS[kind] or name in rules.columns}
    if lacking := [name for name in REQUIRED[kind] if name not in found and name not in rules.constants]:
        raise Refusal(lacks(lacking, header, rules), kind, at, not found)
    for ours, places in found.items():
        if len(places) > 1 and ours != "description":
            raise Refusal(_doubled(ours, header, places), kind, at)
    chosen = {name: places[0] for name, places in found.items()}
    if kind == "units":
        chosen |= _own_columns(header, chosen, rules)
    return Layout(rules, kind, separator, header, tuple(chosen.items())), at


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
    """The first row that names the most of our columns."""
    best, most = None, 0
    for separator in separators:
        for at, text in enumerate(head):
            cells = split_row(text, separator)
            named = len(_candidates(cells, rules))
            if named >= 4 or named == len(cells) > 1:
                return at, separator
            if named > most:
                best, most = (at, separator), named
    return best or (headers.likely_header([split_row(text, separators[0]) for text in head]), separators[0])


def _candidates(header: Sequence[str], rules: Rules) -> dict[str, list[int]]:
    """For each of our columns that is there, the cells of the header that could be it."""
    simple: dict[str, list[int]] = {}
    for place, cell in enumerate(header):
        simple.setdefault(simplify(cell), []).append(place)

    def places_of(wanted: str) -> list[int]:
        alike = simple.get(simplify(wanted), []) if wanted else []
        exact = [place for place in alike if header[place] == wanted]
        if alike or not wanted[-1:].isdigit():
            return exact or alike
        numbered = (f"{cell or 'column'} {place}" for place, cell in enumerate(header, 1))
        return [place for place, name in enumerate(numbered) if name == wanted]

    found = {name: next(filter(None, map(places_of, named)), []) for name, named in rules.columns.items()}
    taken = {place for places in found.values() for place in places}
    for name in FIELDS[rules.kind] if rules.kind else ALL_FIELDS:
        if name not in rules.columns and name not in rules.constants:
            found[name] = [place for place in simple.get(simplify(name), []) if place not in taken]
    return {name: places for name, places in found.items() if places}


def _own_columns(header: Sequence[str], chosen: Mapping[str, int], rules: Rules) -> dict[str, int]:
    """The roster's other columns, under names that no other column of its table has."""
    ours = list(dict.fromkeys([*FIELDS["units"], "file", "line", "sheet", *rules.columns, *rules.constants]))
    free = [place for place, cell in enumerate(header) if cell and place not in chosen.values()]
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
