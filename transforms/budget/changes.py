"""Sentences on how two runs' results differ, and on what could have caused it."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import polars as pl

from models.wording import age, counted, money, number, percent, some_of, whole
from transforms.money import exact_sum, sum_known
from warehouse.tables.bridge import CAUSES
from warehouse.tables.names import ALL, SERIES, SUBJECT

Pair = tuple[pl.DataFrame, pl.DataFrame]  # before and now
_NOTABLE = 0.01
_MEASURES = {
    "economic_life": "Economic life",
    "units_to_replace": "Units to replace within 12 months",
    "expected_failures": "Failures expected in the next 12 months",
    "parts_to_order": "Parts to order",
    "active_units": "Units in service",
}
_SIGNALS = {
    "alert_up": ("Now failing more than usual", "No longer flagged as failing more than usual"),
    "worsening": ("Newly found to worsen with age", "No longer found to worsen with age"),
}
_RECORDS = {
    "work_orders": "order line",
    "units": "roster row",
    "meter_readings": "meter reading",
    "parts": "listed part",
    "part_issues": "part issue",
    "histories": "history row",
    "decisions": "decision",
}
_MOST_CAUSES = 3
_ADVICE = {
    "change_policy": "change the policy for {}",
    "stop_planned_replacement": "stop replacing {} as planned",
    "set_stock_levels": "change the store's levels",
    "change_service_interval": "change the service interval",
    "extend_change": "extend the change to {}",
    "review_shop": "take up comebacks with a shop",
    "switch_part": "go back to an earlier part for {}",
    "pool_parts": "pool parts",
    "cannibalize": "take parts from units that are down",
}


def budget_changes(budgets: Pair, bridge: pl.DataFrame, currency: str | None) -> Iterator[str]:
    """For each fiscal year that both runs have: its total, and the causes that moved it most.

    `bridge` has the rows of `history.budget_causes` between them.
    """
    for year in sorted(set(budgets[0]["fiscal_year"]) & set(budgets[1]["fiscal_year"])):
        own = bridge.filter(fiscal_year=year).sort(
            pl.col("amount").abs(), descending=True, maintain_order=True
        )
        causes = own.group_by("cause", maintain_order=True).agg(
            exact_sum("amount"),
            pl.col("unit_id").drop_nulls().unique(maintain_order=True),
            pl.col("note").drop_nulls(),
        )
        causes = causes.filter(pl.col("amount").abs() >= 0.005).sort(
            pl.col("amount").abs(), "cause", descending=True
        )
        if causes.height:
            old, new = (rows.filter(fiscal_year=year).select(sum_known("amount")).item() for rows in budgets)
            said = [_cause(row, currency) for row in causes.head(_MOST_CAUSES).to_dicts()]
            if (rest := causes[_MOST_CAUSES:]).height:
                said.append(f"other causes {_signed(float(rest['amount'].sum()), currency)}")
            yield f"The {year} budget {_course(old, new, currency)}: {'; '.join(said)}."
            yield from causes.filter(cause="actuals")["note"].explode().drop_nulls().head(_MOST_CAUSES)


def _cause(row: Mapping[str, Any], currency: str | None) -> str:
    units = f" ({some_of(row['unit_id'], 3)})" if row["unit_id"] else ""
    return f"{CAUSES[row['cause']]} {_signed(row['amount'], currency)}{units}"


def _signed(amount: float, currency: str | None) -> str:
    return "+" * (amount > 0) + money(amount, currency)


def new_advice(actions: Pair) -> Iterator[str]:
    """What is advised on components and stock that was not before. Units and orders have their own lines."""
    new = (
        actions[1]
        .filter(pl.col("action").is_in(list(_ADVICE)))
        .join(actions[0], on=SUBJECT, how="anti", nulls_equal=True)
    )
    said = [
        f"{_ADVICE[row['action']].format(row['component'] or 'all work')} ({row['fleet']})"
        for row in new.sort("present_value", descending=True, nulls_last=True, maintain_order=True).to_dicts()
    ]
    if said:
        yield f"New advice: {some_of(said, 3)}."


def _course(old: float | None, new: float | None, currency: str | None) -> str:
    if old is None or new is None:
        return f"was {money(old, currency)} and is now {money(new, currency)}"
    if abs(new - old) < 0.005:
        return f"stays at {money(new, currency)}"
    share = f" ({percent(abs(new - old) / old, 1)})" if old > 0 else ""
    return (
        f"{'rose' if new > old else 'fell'} by {money(abs(new - old), currency)}{share} to "
        f"{money(new, currency)}"
    )


def signal_changes(signals: Pair) -> Iterator[str]:
    before, now = (rows.select(*SERIES, "signal") for rows in signals)
    for signal, wordings in _SIGNALS.items():
        for words, (rows, others) in zip(wordings, ((now, before), (before, now)), strict=True):
            only = rows.filter(signal=signal).join(others, on=rows.columns, how="anti").sort(SERIES)
            names = [fleet if part == ALL else f"{fleet} ({part})" for fleet, part, _ in only.rows()]
            if names:
                yield f"{words}: {some_of(names, 3)}."


def headline_changes(headlines: Pair, clocks: Mapping[str, str]) -> Iterator[str]:
    """Moves of a hundredth or more, the largest first."""
    both = headlines[1].join(
        headlines[0], on=["fleet", "measure"], how="full", coalesce=True, suffix="_before"
    )
    old, new = pl.col("value_before"), pl.col("value")
    size = ((new - old).abs() / pl.max_horizontal(new.abs(), old.abs())).fill_nan(0).fill_null(1)
    moved = both.filter(size >= _NOTABLE).sort(-size, "fleet")
    for measure, words in _MEASURES.items():
        moves = []
        for fleet, *values in moved.filter(measure=measure).select("fleet", old, new).rows():
            clock = clocks.get(fleet) if measure == "economic_life" else None
            was, now = (age(value, clock) if clock and value else whole(value) for value in values)
            moves.append(f"{fleet} from {was} to {now}")
        if moves:
            yield f"{words}: {some_of(moves, 3)}."


def record_causes(counts: Pair, files: Sequence[str]) -> Iterator[str]:
    before, now = (dict(rows.select("kind", "records").rows()) for rows in counts)
    moves = {noun: now.get(kind, 0) - before.get(kind, 0) for kind, noun in _RECORDS.items()}
    said = [f"{counted(abs(by), noun)} {'more' if by > 0 else 'fewer'}" for noun, by in moves.items() if by]
    if files:
        yield f"Loaded {some_of(files, 3)}{': ' + ', '.join(said) if said else ''}."
    elif said:
        yield f"The records changed: {', '.join(said)}."


def setting_causes(before: Mapping[str, Any], now: Mapping[str, Any]) -> Iterator[str]:
    """Both are whole settings, as `ops.runs` keeps them. A fleet is named only where it departs from all."""
    shared = _differences(before["defaults"], now["defaults"])
    changed = [*shared, *_differences(before["budget"], now["budget"])]
    for fleet in sorted({*before["fleets"], *now["fleets"]}):
        own = _differences(*(side["fleets"].get(fleet, side["defaults"]) for side in (before, now)))
        changed += [f"{change} for {fleet}" for change in own if change not in shared]
    if before.get("scenarios", {}) != now.get("scenarios", {}):
        changed.append("the scenarios")
    if before.get("stores", {}) != now["stores"]:
        changed.append("the stores")
    if before.get("changes", []) != now["changes"]:
        changed.append("the named changes")
    if before["sources"] != now["sources"]:
        changed.append("the mapping of the files")
    if before["run"]["seed"] != now["run"]["seed"]:
        changed.append("`seed`")
    if changed:
        yield f"Settings changed: {some_of(changed)}."


def _differences(before: Mapping[str, Any], now: Mapping[str, Any]) -> list[str]:
    return [
        f"`{key}`"
        if isinstance(value, list | dict)
        else f"`{key}` from {_shown(before[key])} to {_shown(value)}"
        for key, value in now.items()
        if before.get(key, value) != value
    ]


def _shown(value: object) -> str:
    return "unset" if value in (None, "") else number(value, 12) if isinstance(value, float) else str(value)
