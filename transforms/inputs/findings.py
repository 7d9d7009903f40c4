"""What the user should know about how the inbox was read."""

import re
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Sequence
from decimal import Decimal

import polars as pl

from models.wording import some_of
from transforms.findings import MATERIAL, Finding
from transforms.inputs.parsing.grids import CURRENCY
from transforms.inputs.parsing.headers import FIELDS, simplify
from transforms.inputs.parsing.rules import Sources
from transforms.inputs.plans import SheetPlan
from warehouse.tables.names import DEFAULT_FLEET
from warehouse.tables.row_text import MIXED, is_unicode

_WARNINGS = {"file_unreadable", "file_refused", "file_unrecognised", "file_arriving", "mostly_rejected"}
_WARNINGS |= {"column_absent", "rows_above_header", "order_totals_differ", "order_ids_reused"}
_WARNINGS |= {"sheets_repeat_rows", "rows_may_be_repeats", "ids_repeated", "mostly_negative"}
_WARNINGS |= {
    "totals_loaded",
    "dates_swapped",
    "formulas_uncalculated",
    "computed_empty",
    "costs_not_read",
    "nothing_kept",
}
_WARNINGS |= {
    "orders_deleted",
    "parts_repeated",
    "units_repeated",
    "orders_replaced",
    "columns_changed",
    "meaning_not_read",
    "movements_unknown",
}
_WARNINGS |= {"pull_failed", "pull_shrunk", "pull_deleted_many", "pull_moved_orders", "pull_without_source"}
_COST = r"(?i)cost|amount|total|spend|kosten|betrag|co[uû]t|montant|importe|비용|금액|[$€£]"
_CHANGING = (
    r"(?:is)?(?:void|delet|cancell?|revers|discontinu|disabl)(?:ed)?"
    "|docstatus|amendedfrom|per|priceunit|exchangerate"
)
# These guesses leave costs and failures as a file with fleetlife's own headers would have them.
_DEFAULTS = ("kind", "encoding")


CommonestReject = Callable[[int], tuple[int, str]]  # a sheet's commonest reason, and its first line


def input_findings(
    plans: list[SheetPlan], sources: Sources, inbox: pl.DataFrame, commonest: CommonestReject
) -> list[Finding]:
    """Files with the same thing to say share one finding."""
    grouped: dict[tuple[str, str], dict[str, None]] = defaultdict(dict)
    for name, code, message in (*_inbox_notes(inbox), *_sheet_notes(plans, commonest)):
        grouped[code, message][name] = None
    amounts: Counter[str] = Counter()
    for plan in plans:
        amounts.update(plan.amounts)
    findings = [
        Finding(
            code,
            f"{some_of(list(names), 3)}: {message}",
            severity="warning" if code in _WARNINGS else "note",
            amount=amounts.get(message),
        )
        for (code, message), names in grouped.items()
    ]
    return [*findings, *_rejected(plans), *_mixed_labels(plans), *_idle_sources(plans, sources)]


def reversed_costs(fleets: list[str | None], plans: list[SheetPlan]) -> list[Finding]:
    """These take the place of what the sheets had to say of negative costs."""
    for plan in plans if fleets else ():
        plan.notes = [note for note in plan.notes if not note[1].startswith("total_cost is mostly negative")]
    message = (
        "Nearly all its costs are negative, as some ledgers write them, so their signs are reversed. To say "
        "so, "
        'set `negate = ["total_cost"]`.'
    )
    return [
        Finding("mostly_negative", message, fleet or DEFAULT_FLEET, severity="warning") for fleet in fleets
    ]


def unconfirmed(assumptions: Sequence[tuple[int, str, str]]) -> Iterator[Finding]:
    """Each is the line of an ASSUMED comment in the settings, the key below it, and its words."""
    for line, key, words in assumptions:
        yield Finding(
            "mapping_assumed",
            f"{words} (fleetlife.toml, line {line}. If that is right, change ASSUMED to CONFIRMED there.)",
            severity="note" if key in _DEFAULTS else "warning",
        )


def _inbox_notes(inbox: pl.DataFrame) -> Iterator[tuple[str, str, str]]:
    for file, state, problem in inbox.select("file", "state", "problem").sort("file").rows():
        if state == "unreadable":
            yield file, "file_unreadable", f"not loaded, because {problem}"
        elif state == "failed":
            yield file, "pull_failed", f"not pulled, because {problem} Any rows of earlier pulls stand."
        elif state == "arriving":
            yield file, "file_arriving", "still being written, so it is left for the next run."


def _sheet_notes(plans: list[SheetPlan], commonest: CommonestReject) -> Iterator[tuple[str, str, str]]:
    useful = {plan.entry["sha256"] for plan in plans if plan.layout}
    newest = {plan.entry["file"]: plan.entry["sha256"] for plan in plans}
    changed = _changed(plans)
    for plan in (plan for plan in plans if not plan.is_spent):
        is_overwritten = newest[plan.entry["file"]] != plan.entry["sha256"]
        if plan.problem and is_overwritten:
            remedy = f"`fleetlife forget {plan.entry['sha256'][:12]}` clears this note."
            yield (
                plan.name,
                "old_file_refused",
                f"an earlier content is not loaded, because {plan.problem} {remedy}",
            )
        elif plan in changed:
            yield (
                plan.name,
                "columns_changed",
                f"not loaded, because {plan.problem} The rows of earlier exports stand.",
            )
        elif plan.problem:
            is_aside = plan.entry["sha256"] in useful
            code = "file_refused" if plan.kind else "sheet_unrecognised" if is_aside else "file_unrecognised"
            remedy = "" if is_aside else " If it is not wanted, withdraw it with `fleetlife forget`."
            yield plan.name, code, f"not loaded, because {plan.problem}{remedy}"
        elif plan.rejected > plan.read / 2:
            yield plan.name, "mostly_rejected", _mostly_rejected(plan, *commonest(plan.entry["sheet_id"]))
        if not plan.problem:
            yield from ((plan.name, code, message) for code, message in (*plan.notes, *_assumed(plan)))


def _changed(plans: list[SheetPlan]) -> set[SheetPlan]:
    """The refused sheets that come after the last good one of their name, or of their source."""
    good: dict[object, SheetPlan] = {}
    for plan in (plan for plan in plans if plan.layout and not plan.problem):
        good[plan.name] = good[plan.rules, plan.kind] = plan
    return {
        plan
        for plan in plans
        for key in (
            plan.name,
            (plan.rules, plan.kind) if plan.rules.entry is not None or plan.layout else None,
        )
        if re.search("column|headers", plan.problem or "")
        and key in good
        and good[key].place < plan.place
        and good[key].file_key != plan.file_key
    }


def _mostly_rejected(plan: SheetPlan, line: int, reason: str) -> str:
    return (
        f"{plan.rejected:,} of {plan.read:,} rows were rejected, most like line {line:,}: {reason}. "
        "Mend the mapping or the export; ops.rejects lists them all."
    )


def _assumed(plan: SheetPlan) -> Iterator[tuple[str, str]]:
    encoding, layout = plan.entry["encoding"], plan.layout
    if layout is None:
        return
    if encoding == MIXED or (not is_unicode(encoding) and is_unicode(plan.rules.encoding)):
        word = re.search(r"\w{0,15}[^\x00-\x7f]\w{0,15}", " ".join(plan.head))
        example = f', which gives "{word[0]}"' if word else ""
        remedy = "If names look wrong, set `encoding` in its [[sources]] entry, or save it as UTF-8."
        yield "encoding_assumed", f"read as {encoding}{example}. {remedy}"
    if plan.rules.entry is None and layout.unread:
        remedy = "To use one, map it under `columns` in a [[sources]] entry."
        yield "columns_not_read", f"read as {layout.kind}, without {some_of(layout.unread, 8)}. {remedy}"
        costs = [header for header in layout.unread if re.search(_COST, header)]
        if costs and layout.kind == "work_orders" and "total_cost" not in dict(layout.places):
            yield (
                "costs_not_read",
                f"the cost leaves out {some_of(costs)}. `fleetlife init` proposes a mapping that adds "
                "costs up.",
            )
        if changing := [header for header in layout.unread if re.fullmatch(_CHANGING, simplify(header))]:
            yield (
                "meaning_not_read",
                f"{some_of(changing)} may change what a row means, and is not read. `fleetlife init` "
                "proposes a mapping that reads it.",
            )
    if plan.filtered and not plan.read:
        yield (
            "nothing_kept",
            f"`keep` leaves out all {plan.filtered:,} rows. Check its condition; text must match in case.",
        )
    idle = sorted({*plan.rules.columns, *plan.rules.constants} - set(FIELDS[layout.kind]))
    if idle and layout.kind != "units":
        yield "columns_not_read", f"{layout.kind} have no {some_of(idle)}, so that setting does nothing."


def _rejected(plans: list[SheetPlan]) -> Iterator[Finding]:
    """Of each kind, in the sheets that have no warning of their own."""
    for kind in dict.fromkeys(plan.kind for plan in plans if plan.kind):
        own = [
            plan
            for plan in plans
            if plan.kind == kind and not plan.problem and plan.rejected <= plan.read / 2
        ]
        lost, kept = sum(plan.rejected for plan in own), sum(plan.loaded for plan in own)
        if lost >= MATERIAL * (lost + kept) > 0:
            message = (
                f"{lost:,} of {lost + kept:,} rows of {kind} were rejected, and reach no result. "
                "ops.rejects gives each one's reason."
            )
            yield Finding("rows_rejected", message, severity="warning", share=lost / (lost + kept))


def _mixed_labels(plans: list[SheetPlan]) -> Iterator[Finding]:
    seen: dict[tuple[str, str], dict[str, str]] = defaultdict(dict)
    for plan in plans:
        for name, labels in plan.labels.items() if plan.loaded else ():
            for label in sorted(labels):
                seen[plan.kind or "", name].setdefault(label, plan.name)
    for (kind, name), files in seen.items():
        if "USD" in files:
            files.pop("$", None)
        if len(files) > 1:
            is_money = name == CURRENCY or FIELDS[kind][name].type is Decimal
            what = "currencies" if is_money else "measures"
            listed = some_of([f"{label} in {file}" for label, file in files.items()])
            column = "currency column" if name == CURRENCY else name
            yield Finding(
                f"mixed_{what}",
                f"The {column} of {kind} has {len(files)} {what}: {listed}. "
                "The figures are used as they stand. Convert them to one in the export.",
                severity="warning",
            )


def _idle_sources(plans: list[SheetPlan], sources: Sources) -> Iterator[Finding]:
    used = {plan.rules.entry for plan in plans}
    for at, source in enumerate(sources.entries):
        if at not in used and not source.ignore and not source.pulled_as and plans:
            yield Finding(
                "source_unused",
                f"[[sources]] entry {at + 1} ({', '.join(source.files)}) reads no file. Check its `files` "
                "and `sheet`; the first entry that matches a file takes it.",
            )
