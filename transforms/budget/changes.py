"""Sentences on how two runs' results differ, and on what could have caused it."""

from collections.abc import Iterator, Mapping, Sequence
from datetime import date
from typing import Any

import polars as pl

from models.wording import age, counted, day, money, number, percent, some_of, whole
from transforms.money import sum_known
from warehouse.tables.names import ALL, SERIES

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
}


def budget_changes(budgets: Pair, currency: str | None) -> Iterator[str]:
    """For each fiscal year that both runs have: its total, and the lines that moved it most."""
    before, now = (rows.filter(pl.col("starts_on").is_in(_shared_years(budgets))) for rows in budgets)
    both = now.join(before, on=["fleet", "starts_on", "line"], how="full", coalesce=True, suffix="_before")
    both = both.with_columns(moved=pl.col("amount").fill_null(0) - pl.col("amount_before").fill_null(0))
    for year in both.sort("starts_on", "fleet", "line").partition_by("starts_on"):
        moves = year.filter(pl.col("moved").abs() >= 0.005)
        if moves.height:
            largest = moves.sort(pl.col("moved").abs(), descending=True, maintain_order=True).head(2)
            old, new = year.select(sum_known("amount_before").alias("old"), sum_known("amount")).row(0)
            yield (
                f"The {year['fiscal_year'].max()!s} budget {_course(old, new, currency)}. Moved most: "
                f"{'; '.join(_move(row, currency) for row in largest.to_dicts())}."
            )


def _shared_years(budgets: Pair) -> list[date]:
    return sorted(set(budgets[0]["starts_on"]) & set(budgets[1]["starts_on"]))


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


def _move(row: Mapping[str, Any], currency: str | None) -> str:
    cause = (
        "newly known, " if row["amount_before"] is None else "now unknown, " if row["amount"] is None else ""
    )
    sign = "+" if row["moved"] > 0 else ""
    return f"{row['fleet']}, {row['line']} ({cause}{sign}{money(row['moved'], currency)})"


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


def record_causes(days: Sequence[date | None], counts: Pair, files: Sequence[str]) -> Iterator[str]:
    if days[0] != days[1]:
        yield f"The as-of date moved from {day(days[0])} to {day(days[1])}."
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
