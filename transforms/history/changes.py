"""The changes that the settings name, each on its units' days."""

from collections.abc import Iterator, Mapping, Sequence
from datetime import date
from typing import Protocol

import numpy as np
import polars as pl

from models.history.records import Change, Groups
from models.wording import some_of
from transforms.findings import Finding
from transforms.frames import float_column, ints
from transforms.history.groups import plain
from transforms.inputs.parsing.dates import date_orders, days_of, parse_dates
from warehouse.tables.rates import CHANGES


class ChangeRules(Protocol):
    @property
    def name(self) -> str: ...
    @property
    def fleet(self) -> str | None: ...
    @property
    def component(self) -> str | None: ...
    @property
    def date(self) -> date | None: ...
    @property
    def date_column(self) -> str | None: ...
    @property
    def cost(self) -> float | None: ...


def dated_changes(
    changes: Sequence[ChangeRules], fleets: Sequence[str], attributes: pl.DataFrame
) -> tuple[pl.DataFrame, list[Finding]]:
    """The rows of `work.changes`. `attributes` are the roster's own columns."""
    frames, findings = [CHANGES.frame()], []
    for change in changes:
        if change.fleet and change.fleet not in fleets:
            message = (
                f'The change "{change.name}" is for the fleet "{change.fleet}", which the records do not '
                f"have. The fleets are: {some_of(list(fleets), 10)}."
            )
            findings.append(Finding("change_unusable", message, severity="warning"))
            continue
        named = {"change": change.name, "component": change.component, "cost": change.cost}
        own, days, fault = [change.fleet] if change.fleet else fleets, pl.DataFrame(), None
        if change.date_column:
            days, fault = _days(change.date_column, attributes, own)
        if days.height:
            frames.append(
                CHANGES.conform(days.with_columns(**{key: pl.lit(each) for key, each in named.items()}))
            )
        else:
            frames.append(
                CHANGES.frame(named | {"fleet": each, "date": change.date, "reason": fault} for each in own)
            )
    return pl.concat(frames), findings


def _days(column: str, attributes: pl.DataFrame, fleets: Sequence[str]) -> tuple[pl.DataFrame, str | None]:
    """A cell with no digit, such as `no`, is a unit that was not changed."""
    names = attributes["attribute"].unique().sort().to_list()
    cells = attributes.filter(
        pl.col("attribute").is_in([name for name in names if plain(name) == plain(column)])
    )
    cells = cells.with_columns(pl.col("value").str.strip_chars()).filter(pl.col("value").str.contains(r"\d"))
    orders, cells = date_orders(cells["value"]), cells.filter(pl.col("fleet").is_in(fleets))
    cells = cells.filter(days_of(cells["value"]).is_not_null())
    if cells.is_empty():
        fault = (
            f"The roster has no dates in a column `{column}`. Its own columns are: "
            f"{some_of(names, 10) or 'none'}."
        )
        return pl.DataFrame(), fault
    if len(orders) > 1:
        return (
            pl.DataFrame(),
            f"The dates in `{column}` may be day first or month first. Write them as 2024-01-31.",
        )
    cells = cells.with_columns(date=parse_dates(cells["value"], orders[0]))
    if unread := cells.filter(pl.col("date").is_null())["value"].unique().sort().to_list():
        return (
            pl.DataFrame(),
            f"`{column}` has cells that are no days: {some_of(unread)}. Write them as 2024-01-31.",
        )
    return cells.select("fleet", "unit_id", "date"), None


def changes_of(rows: pl.DataFrame, components: Sequence[str], first: int, after: int) -> tuple[Change, ...]:
    """One fleet's, whose units are numbered in `unit` from `first` on.

    Those that name nothing are left out.
    """
    return tuple(_changes(rows.drop_nulls("date"), [name.casefold() for name in components], first, after))


def _changes(rows: pl.DataFrame, components: list[str], first: int, after: int) -> Iterator[Change]:
    for (name, component), own in rows.sort("change").group_by("change", "component", maintain_order=True):
        if component is None or component.casefold() in components:
            day, listed = np.full(after - first, np.inf), own.drop_nulls("unit")
            day[ints(listed, "unit") - first] = float_column(listed, "date")
            if own["unit_id"].is_null().all():
                day[:] = float_column(own, "date")[0]
            yield Change(name, component and components.index(component.casefold()), day)


def without_outcomes(groups: Mapping[str, Groups], changes: Sequence[Change]) -> dict[str, Groups]:
    """A column that says who was changed is no trait: the units may have been chosen for a bad year."""

    def repeats(each: Groups, change: Change) -> bool:
        changed, others = (
            set(each.code[side].tolist()) for side in (change.day < np.inf, change.day == np.inf)
        )
        return bool(others) and not changed & others and min(len(changed), len(others)) == 1

    return {
        name: each for name, each in groups.items() if not any(repeats(each, change) for change in changes)
    }
