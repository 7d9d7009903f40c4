"""Gives each of our columns at most one of a file's, and decides what kind of record the file holds."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

import polars as pl

from transforms.inputs.parsing.headers import REQUIRED, hinted_kinds, recognise, simplify
from transforms.inputs.parsing.layouts import FILE, HEADER, LINE, PERIOD, SHEET, VALUE
from transforms.mapping.candidates import GUESSED, KNOWN, VAGUE, WITHIN, Candidate, candidates, header_score
from transforms.mapping.codes import understood_share
from transforms.mapping.money import has_itemised_total
from transforms.mapping.profiles import HALF, MOST, NEARLY_ALL, Profile
from transforms.mapping.running import running_costs
from transforms.mapping.vocabulary import KINDS, TRIP
from transforms.mapping.words import is_any, mentions_any
from warehouse.schema import quote

_MADE = (SHEET, FILE, LINE, PERIOD, HEADER, VALUE)
_FUEL = (
    "fuel, gallons, litres, liters, mpg, kraftstoff, tankstelle, carburant, combustible, litros, 주유, 유종"
)
_FUEL_PRODUCTS = r"(?i)^(diesel|unleaded|petrol|gasoline|ulsd|benzin|gazole|gasoil|gasolina|경유|휘발유)"
WORKSHOP = """repair, repairs, failure, fault, defect, maintenance, service, work, job, labor, reparatur,
    wartung, intervention, mantenimiento, 정비, 수리"""
_FAILED = """failure, failed, fail, is failure, failure flag, machine failure, breakdown, broken, fault,
    ausfall, panne, averia, 고장"""
_ORDERS = "work order, order id, labor, repair, failure, fault, odometer, meter, mileage"
_ROSTER = "make, model, year, manufacturer, vin, serial id, hersteller, baujahr, marque, marca, 제조사, 연식"
LATER = "last, next, due, expiry, expires, warranty, updated, modified, end, replacement, inspection, reading"
_WORK = (
    "order_id",
    "kind",
    "component",
    "action",
    "labor_hours",
    "labor_cost",
    "parts_cost",
    "downtime_hours",
)


@dataclass(frozen=True, slots=True)
class Match:
    """A file read as one kind. `others` are the candidates that were not chosen, the best first."""

    kind: str
    chosen: dict[str, Candidate]
    others: dict[str, list[Candidate]]

    @property
    def missing(self) -> list[str]:
        return [name for name in REQUIRED[self.kind] if name not in self.chosen]

    @property
    def shows_work(self) -> bool:
        """Whether any column says what was done, or what it took."""
        return self.named(*_WORK, "closed_date", "total_cost", "description", "part_id", least=0) > 0

    def named(self, *fields: str, least: float = VAGUE - 10) -> int:
        """How many of these fields were recognised by their headers."""
        return sum(name in self.chosen and self.chosen[name].score >= least for name in fields)


def match_kinds(columns: list[Profile], name: str, known_ids: pl.Series, kinds: Iterable[str]) -> list[Match]:
    """The kinds that the file can be read as, the likeliest first. With none, it is not for us."""
    matches = [match_kind(kind, columns, known_ids) for kind in kinds]
    headers = [c.header for c in columns if not c.is_computed and c.header not in _MADE]
    is_fuel = is_fuel_log(columns, name)
    scored = [
        (_evidence(match, headers, name, is_fuel) + _bill_score(match, columns, is_fuel), match)
        for match in matches
        if not match.missing
    ]
    return [match for score, match in sorted(scored, key=lambda pair: -pair[0]) if score > 0]


def match_kind(kind: str, columns: list[Profile], known_ids: pl.Series) -> Match:
    """The surest pairs are made first, and the unit and the date before all that is checked against them."""
    found = {field.name: candidates(field, columns, known_ids) for field in KINDS[kind]}
    pairs = sorted((c for listed in found.values() for c in listed), key=lambda candidate: -candidate.score)
    chosen: dict[str, Candidate] = {}
    for name in REQUIRED[kind]:
        free = [c for c in found[name] if not c.objection and not _is_taken(c, chosen)]
        free.sort(key=lambda c: c.field == "meter" and bool(_conflict(c, chosen)))  # it may be a log of trips
        if best := next((c for c in free if name == "date" or not _is_wanted_more(c, pairs)), None):
            chosen[name] = best
    objections = {id(c): c.objection or _conflict(c, chosen) for c in pairs}
    for candidate in pairs:
        is_open = candidate.field not in chosen and candidate.field not in REQUIRED[kind]
        if is_open and not objections[id(candidate)] and not _is_taken(candidate, chosen):
            chosen[candidate.field] = candidate
    if kind == "units" and "in_service_date" not in chosen:
        chosen |= _only_date(columns, chosen)
    others = {
        name: [replace(c, objection=objections[id(c)]) for c in listed if not _is_taken(c, chosen)]
        for name, listed in found.items()
    }
    return Match(kind, {name: chosen[name] for name in found if name in chosen}, others)


def unread_columns(match: Match, columns: list[Profile], used: str = "") -> list[Profile]:
    read = {candidate.column.header for candidate in match.chosen.values()}
    return [c for c in columns if c.header not in read and c.alias is None and quote(c.header) not in used]


def _only_date(columns: list[Profile], chosen: dict[str, Candidate]) -> dict[str, Candidate]:
    """The one date, or else year, that nearly all of a roster's units have likely starts their service."""
    free = [c for c in columns if not any(other.column is c for other in chosen.values())]
    free = [column for column in free if not mentions_any(column.label, LATER)]
    is_linked = "unit_id" in chosen and chosen["unit_id"].is_proven
    dated = [c for c in free if is_linked and c.dated >= NEARLY_ALL and c.is_text]
    dated = dated or [c for c in free if c.is_years and c.filled >= NEARLY_ALL and c.distinct > 1]
    return {"in_service_date": Candidate("in_service_date", dated[0], GUESSED)} if len(dated) == 1 else {}


def _is_taken(candidate: Candidate, chosen: dict[str, Candidate]) -> bool:
    return any(other.column is candidate.column for other in chosen.values())


def _is_wanted_more(candidate: Candidate, pairs: list[Candidate]) -> bool:
    """A guess gives way to another field that knows the header."""
    rivals = (other for other in pairs if other.column is candidate.column and other.field != candidate.field)
    return candidate.score < GUESSED + 10 and any(other.score > candidate.score for other in rivals)


def _conflict(candidate: Candidate, chosen: dict[str, Candidate]) -> str:
    """Why a column does not go with the unit's."""
    if "unit_id" not in chosen or candidate.is_own:
        return ""
    unit, column = chosen["unit_id"].column, candidate.column
    if candidate.field == "order_id" and not column.determines(unit):
        return "shared by several units"
    if candidate.field == "order_id" and "date" in chosen and not column.determines(chosen["date"].column):
        return "shared by several dates" if column.unique_share < 0.05 else ""
    if candidate.field == "fleet" and not unit.determines(column):
        return "differs within a unit"
    if (
        candidate.field == "fleet"
        and "date" in chosen
        and column.distinct == 1
        and is_any(column.label, "type, typ, category")
    ):
        return "may be the type of the record"
    if candidate.field == "fleet" and column.distinct > max(
        4, min(unit.distinct / 3, 2 * unit.distinct**0.5)
    ):
        return "too many values"
    if candidate.field == "meter" or (candidate.field.endswith("cost") and candidate.score < KNOWN):
        return _against_time(candidate, chosen)
    if candidate.field == "meter_name" and candidate.score < WITHIN and unit.determines(column):
        return "one for each unit"
    is_vague_kind = candidate.field == "kind" and candidate.score < WITHIN
    return "codes unknown" if is_vague_kind and not understood_share("kind", column.counts) else ""


def _against_time(candidate: Candidate, chosen: dict[str, Candidate]) -> str:
    """A meter rises with the date, and a cost does not."""
    share = (
        candidate.column.rising_share(chosen["unit_id"].column, chosen["date"].column)
        if "date" in chosen
        else None
    )
    if share is None:
        return ""
    if candidate.field == "meter":
        return "does not rise with the date" * (share < 0.65)
    return "rises with the date, as a meter or a running total does" * (
        share > 0.97 and candidate.column.distinct > 8
    )


def is_fuel_log(columns: list[Profile], name: str) -> bool:
    titles = [name, *(column.label for column in columns)]
    if any(mentions_any(title, WORKSHOP) and not mentions_any(title, "station, self") for title in titles):
        return False
    if running_costs(columns):  # it has work beside the fuel
        return False
    has_products = any(column.share(_FUEL_PRODUCTS) >= MOST for column in columns)
    return has_products or any(mentions_any(title, _FUEL) for title in titles)


def failure_flag(columns: list[Profile]) -> Profile | None:
    return next((c for c in columns if c.is_flag and is_any(c.label, _FAILED)), None)


def _bill_score(match: Match, columns: list[Profile], is_fuel: bool) -> float:
    """A bill is a sign of work in any language, and so are costs that are only partly running costs."""
    if match.kind == "work_orders" and match.named("total_cost") and running_costs(columns):
        return 4
    is_open = match.kind == "work_orders" and not (is_fuel or match.shows_work)
    return 2 * (is_open and match.chosen["date"].score >= GUESSED - 5 and has_itemised_total(columns))


def _evidence(match: Match, headers: list[str], name: str, is_fuel: bool) -> float:
    """Above 0, the file may be of this kind. Most care goes to orders, as each row would be a failure."""
    hints = hinted_kinds(name)
    own = {simplify(field.name) for field in KINDS[match.kind]}
    if match.kind == recognise(headers, name) and own.issuperset(map(simplify, headers)):
        return 100
    signs = _signs(match, headers, is_fuel)
    return signs + (2.5 if hints[:1] == [match.kind] and signs > -1 else 0)


def _is_roll_call(match: Match) -> bool:
    """Each unit on nearly each date is a log. Work does not come so evenly."""
    unit, when = (match.chosen[name].column for name in ("unit_id", "date"))
    cells = (unit.cells + " " + when.cells).n_unique()
    return min(unit.distinct, when.distinct) >= 3 and cells >= NEARLY_ALL * unit.distinct * when.distinct


def _signs(match: Match, headers: list[str], is_fuel: bool) -> float:
    key = match.chosen[REQUIRED[match.kind][0]]
    is_list = key.column.unique_share >= 0.95
    match match.kind:
        case "work_orders":
            work = match.named(*_WORK, "closed_date", least=WITHIN - 10)
            if is_fuel and work < 2:
                return -1
            signs = 1.5 * work + match.named("total_cost", "description", "part_id") + 0.5
            if match.chosen["date"].score < GUESSED - 5 and (is_list or not match.named("total_cost")):
                return -1  # a year alone
            return signs + (0.5 if match.named("date") else -0.25) - 0.5 * is_list
        case "meter_readings":
            is_log = is_fuel or header_score(TRIP, match.chosen["meter"].column.label) >= KNOWN
            return (
                1.2
                + is_log
                + 2 * (len(headers) <= 3 and _is_roll_call(match))
                + 0.5 * match.named("date")
                - 0.5 * is_list
            )
        case "units":
            facts = 2 * match.named("in_service_date", "retired_date", "acquisition_cost", least=WITHIN - 10)
            facts += sum(mentions_any(header, _ROSTER) for header in headers) + match.named("fleet")
            is_orders = match.named("unit_id") and any(mentions_any(header, _ORDERS) for header in headers)
            facts += 4 * (key.is_proven and not is_orders)
            # A number may pass from one unit to the next.
            is_list |= key.column.unique_share >= 0.6 and match.named("in_service_date") > 0
            return facts if is_list and match.named("unit_id") else -1
        case "parts":
            facts = 2 * match.named("on_hand", "on_order", "lead_time_days", least=KNOWN - 10)
            facts += match.named("unit_price", "criticality", "per_unit")
            if not facts and not is_list:
                return -1
            return facts - 2 * (key.column.unique_share < HALF and not match.named("store", "shelf"))
        case "part_issues":
            return 2.2 + match.named("date", "movement") if not is_fuel else -1
        case _:
            events = match.chosen["event"].column
            is_understood = events.alias == "event" or understood_share("event", events.counts) >= NEARLY_ALL
            if is_understood and not events.is_computed:
                return 3 + 3 * match.named("age", "event", least=KNOWN)
            return 1.1 if events.distinct <= 2 and not (is_list and events.is_computed) else -1
