"""The `columns` and `compute` of an entry, with what was assumed and what else it could be."""

from collections.abc import Iterator, Mapping

import polars as pl

from models.wording import counted, some_of
from transforms.inputs.parsing.headers import FIELDS, REQUIRED, simplify
from transforms.inputs.parsing.layouts import LINE, PERIOD, VALUE
from transforms.mapping.candidates import GUESSED, KNOWN, VAGUE, WITHIN, Candidate
from transforms.mapping.codes import meaning
from transforms.mapping.costs import ADD, LEAVE, Costing
from transforms.mapping.entries import Line, Question
from transforms.mapping.matching import Match, failure_flag, unread_columns
from transforms.mapping.money import looks_like_money, names_cost, names_no_cost
from transforms.mapping.profiles import HALF, NEARLY_ALL, Profile
from transforms.mapping.words import mentions_any
from transforms.toml_text import toml_list, toml_sql, toml_string

NONE = "none of them"
_NOTES = {"fleet": "Each of its values is analysed as a fleet of its own."}
_EFFECTS = {"order_id": " The rows that share it are one job."}
_ASKED = {
    "unit_id": "names the unit",
    "part_id": "names the part",
    "date": "has the date",
    "total_cost": "has the cost",
}
_SORTS = (
    "type, kind, category, class, event, transaction, record, movement, activity, flag, planned, "
    "scheduled, pm"
)
_NOT_WORK = """fuel, fueling, refuel, wash, washing, cleaning, estimate, quote, quotation, insurance,
    registration, licence, license, toll, lease, rental, purchase, depreciation, receipt, transfer,
    adjustment, reading, error"""
_REPLACES = "amended from, amends, replaces, reversal of, correction of"
_MOST_SORTS = 12
_CODE_LIKE = 0.1  # whole numbers with so few distinct values may be account codes


def column_lines(match: Match, columns: list[Profile]) -> Iterator[Line]:
    headers = {simplify(column.header) for column in columns if column.alias is None}
    for field in FIELDS[match.kind]:
        chosen, listed = match.chosen.get(field), match.others.get(field, [])
        others = [other for other in listed if other.score > GUESSED + 10 or field == "date"]
        if chosen and not chosen.column.is_computed and chosen.column.header != PERIOD:
            yield _chosen(chosen, match, _setting(chosen.column, columns))
        elif chosen:
            continue
        elif simplify(field) in headers:  # it would be read unless we said otherwise
            yield Line(field, '""', note=f"not read{f': {described(others)}' if others else ''}")
        elif others:
            yield Line(note=f"{field} is not read. Passed over: {described(others)}.")


def compute_lines(match: Match) -> Iterator[Line]:
    for chosen in match.chosen.values():
        if chosen.column.is_computed:
            yield _chosen(chosen, match, toml_sql(chosen.column.header))


def _chosen(chosen: Candidate, match: Match, setting: str) -> Line:
    field, column = chosen.field, chosen.column
    others = [
        o
        for o in match.others.get(field, [])
        if field == "date" or not o.score <= GUESSED + 10 < chosen.score
    ]
    rivals = [o for o in others if o.score > chosen.score - (0 if o.objection else 30)]
    if field == "date" and chosen.score <= GUESSED:
        rivals = [rival for rival in rivals if not _follows(rival.column, column)]
    candidates = f"Other candidates: {described(others)}." if others else ""
    is_sure = not rivals and (chosen.is_proven or chosen.score >= KNOWN - 5 or _is_borne_out(chosen, match))
    if column.doubt:
        return Line(field, setting, column.doubt)
    if is_sure or chosen.is_own or field in ("description", *_NOTES):
        return Line(field, setting, note=f"{_NOTES.get(field, '')} {candidates}".strip())
    basis = ", going by its values alone" if chosen.score <= GUESSED + 10 else ""
    doubt = (
        f"{field} is {_name(column)} (such as {column.examples}){basis}.{_EFFECTS.get(field, '')} "
        f"{candidates}"
    )
    choices = [column, *(other.column for other in others[:4])]
    questions = (which_column(field, choices, match.kind),) if field in _ASKED else ()
    return Line(field, setting, doubt.strip(), questions=questions)


def _follows(later: Profile, first: Profile) -> bool:
    """A date that always comes soon after another is that of the paperwork."""
    gaps = (later.calendar_days - first.calendar_days).dt.total_days().drop_nulls()
    return len(gaps) >= 10 and int(gaps.is_between(0, 31).sum()) >= 0.95 * len(gaps)


def _sorts_meters(unit: Profile, match: Match) -> bool:
    """Whether a meter rises within each of its values, and does not without them."""
    if not {"meter", "date"} <= match.chosen.keys() or any(not o.objection for o in match.others["unit_id"]):
        return False
    meter, when = match.chosen["meter"].column, match.chosen["date"].column
    together = Profile("", unit.cells.is_null().cast(pl.String))
    return (meter.rising_share(unit, when) or 0) > 0.95 and (meter.rising_share(together, when) or 1) < 0.75


def _is_borne_out(chosen: Candidate, match: Match) -> bool:
    """Whether the values do what a column of a vague or unknown name would have to."""
    column, field, is_named = chosen.column, chosen.field, chosen.score >= VAGUE - 10
    if field == "unit_id" and (not is_named or column.header == LINE):
        return _sorts_meters(column, match)
    if field in ("unit_id", "part_id"):
        return is_named and (
            match.kind in ("units", "parts", "histories")
            or column.unique_share < NEARLY_ALL
            or len(column.cells) < 20
        )
    if field in (
        "parent_order_id",
        "serial_number",
        "unit_status",
        "part_status",
        "meter_unit",
        "meter_name",
        "quantity_unit",
        "store",
        "shelf",
        "movement",
    ):
        return True
    if field == "meter" and match.kind == "meter_readings":
        return is_named  # whether it is a running total is a doubt of its own
    if field == "meter":
        return (
            column.rising_share(match.chosen["unit_id"].column, match.chosen["date"].column) or 0
        ) > NEARLY_ALL
    if field in ("kind", "status", "action", "criticality"):
        return True  # a code that is not understood is a doubt of its own
    if field.endswith(("cost", "price", "value")):
        return (
            is_named
            and (
                column.has_cents
                or column.has_currency
                or (chosen.score >= WITHIN and column.unique_share > _CODE_LIKE)
            )
            and "quantity" not in match.chosen
        )
    if field == "in_service_date":
        return chosen.score != GUESSED
    return field == "date" or (is_named and not (field == "event" and column.is_computed))


def which_column(field: str, columns: list[Profile], kind: str) -> Question:
    options = {column.header: f"such as {column.examples}" for column in columns}
    return Question(
        field, f"Which column {_ASKED[field]}?", options | ({} if field in REQUIRED[kind] else {NONE: ""})
    )


def _name(column: Profile) -> str:
    return column.header if column.is_computed else toml_string(column.header)


def described(candidates: list[Candidate]) -> str:
    return some_of([f"{_name(c.column)}{_remark(c)}" for c in candidates], 6)


def unread_lines(
    match: Match, columns: list[Profile], costing: Costing | None, used: str, answers: Mapping[str, str]
) -> Iterator[Line]:
    """`used` is the SQL of the entry's steps. Money and sorts of event are never passed over in silence."""
    unread = unread_columns(match, columns, used)
    if costing:
        yield from _money_lines(costing)
    if match.kind == "work_orders" and "status" not in match.chosen:
        for column in (c for c in unread if c.filled and mentions_any(c.label, _REPLACES)):
            yield Line(
                assumed=f"the rows that {toml_string(column.header)} names still count. If they were "
                "replaced, export their status, and map it."
            )
    if match.kind == "histories" and (money := list(filter(looks_like_money, unread))):
        yield Line(assumed=f"the cost leaves out {with_sums(money)}. To add it, use `compute.cost`.")
    if match.kind in ("work_orders", "part_issues", "histories"):
        yield from (
            _sorts_line(c, match) for c in unread if c.header not in answers and _sorts_events(c, match)
        )
    if match.kind == "work_orders":
        named = (
            match.chosen[name].column
            for name in ("description", "component", "fleet")
            if name in match.chosen
        )
        for column in (c for c in named if _splits_periods(c, match.chosen["unit_id"].column, match)):
            if any(names_no_cost(code) for code, _ in column.counts):
                yield _sorts_line(column, match)
    if unread:
        fate = "Kept beside each unit" if match.kind == "units" else "Not read"
        yield Line(note=f"{fate}: {some_of([toml_string(column.header) for column in unread], 40)}.")


def with_sums(columns: list[Profile]) -> str:
    return some_of([f"{toml_string(column.header)} (about {column.total:,.0f} in all)" for column in columns])


def _money_lines(costing: Costing) -> Iterator[Line]:
    options = {LEAVE: "it is no cost, or is in the cost already", ADD: "add it to the cost"}
    for columns, words in ((costing.left_out, "leaves out"), (costing.inside, "already includes")):
        if columns:
            questions = (
                Question(
                    c.header, f'"{c.header}" looks like money, such as {c.examples}. What of it?', options
                )
                for c in columns
            )
            yield Line(
                assumed=f"the cost {words} {with_sums(columns)}. To add to it, use `compute.total_cost`.",
                questions=tuple(questions),
            )


def _sorts_events(column: Profile, match: Match) -> bool:
    """A few values that vary within a unit or part, and whose header or words speak of sorts of event."""
    key = match.chosen[REQUIRED[match.kind][0]].column
    if _splits_periods(column, key, match):
        return True
    if (
        not 1 < column.distinct <= _MOST_SORTS
        or column.unique_share > HALF
        or (key.determines(column) and key.unique_share < HALF)
    ):
        return False
    codes = [code for code, _ in column.counts if len(code.split()) <= 3]
    if "movement" in match.chosen or (codes and all(map(names_cost, codes))):  # as are parts and labour
        return False
    if any(mentions_any(code, _NOT_WORK) for code in codes) and mentions_any(column.label, _SORTS):
        return True
    is_sorted_already = bool({"kind", "event"} & match.chosen.keys())
    is_split = column.counts[0][1] < 0.95 * column.cells.count() or failure_flag([column]) is not None
    is_worded = len({meaning("kind", code) for code in codes}) > 1
    return (
        is_split
        and not is_sorted_already
        and (is_worded or mentions_any(column.label, f"{_SORTS}, breakdown, failure"))
    )


def _splits_periods(column: Profile, key: Profile, match: Match) -> bool:
    """Under a period, several rows for one unit may be several measures, which must not be added."""
    if (
        not any(c.column.header == VALUE for c in match.chosen.values())
        or not 1 < column.distinct <= _MOST_SORTS
    ):
        return False
    cell = Profile("", key.cells + " " + match.chosen["date"].column.cells)
    are_costs = match.kind == "work_orders" and all(names_cost(code) for code, _ in column.counts)
    return column.is_text and not cell.determines(column) and not are_costs


def _sorts_line(column: Profile, match: Match) -> Line:
    sorts = some_of([f"{code} ({counted(rows, 'row')})" for code, rows in column.counts], 6)
    remedy = (
        "map it as `kind`, or leave some out with `keep`"
        if match.kind == "work_orders"
        else "leave some out with `keep`"
    )
    options = {LEAVE: "no, all rows count alike", "kind": "yes, it is the kind of work"}
    question = Question(
        column.header, f'Does "{column.header}" tell repairs from other work? It has {sorts}.', options
    )
    return Line(
        assumed=f"all rows count, whatever their {toml_string(column.header)}: {sorts}. If not, {remedy}.",
        questions=(question,) * (match.kind == "work_orders" and "kind" not in match.chosen),
    )


def _setting(column: Profile, columns: list[Profile]) -> str:
    """Of two columns with one header, the reader numbers the later, and the loader wants the first's too."""
    if column not in columns:
        return toml_string(column.header)
    headers = [other.header.lower() for other in columns]
    numbered = f"{column.header} {columns.index(column) + 1}"
    has_twin = any(header == f"{column.header.lower()} {place}" for place, header in enumerate(headers, 1))
    if has_twin and numbered.lower() not in headers:
        return toml_list([numbered, column.header])
    return toml_string(column.header)


def _remark(candidate: Candidate) -> str:
    column = candidate.column
    filled = column.dated if candidate.field.endswith("date") else column.filled
    if candidate.objection or filled < 0.95:
        return f" ({candidate.objection or f'{filled:.0%} filled'})"
    return " (one value)" if column.distinct == 1 < len(column.cells) else ""
