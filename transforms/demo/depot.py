"""A synthetic fleet with a depot and bases: how long its units waited, and what each store holds."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import polars as pl

from models.demo.design import Part, Stores
from models.demo.supply import Loop, Replayed, replay
from transforms.demo.fleet import LAST_DAY, Fleet

_RECENT_DAYS = 730


@dataclass(frozen=True, slots=True)
class Depot:
    """The order `lines` with the waits in their downtime, the `parts` list by store, and the `truth`."""

    lines: pl.DataFrame
    parts: pl.DataFrame
    truth: dict[str, Any]


def unit_stores(fleet: Fleet) -> pl.Series:
    stores = fleet.design.stores
    names = [stores.names[turn] for turn in stores.turns] if stores else [None]
    return pl.Series("store", names, pl.String).gather(np.arange(fleet.units.count) % len(names))


def with_depot(
    fleet: Fleet, stores: Stores, lines: pl.DataFrame, listed: pl.DataFrame, random: np.random.Generator
) -> Depot:
    """Its replaced components' parts are kept by store. The depot holds them all but one for each base."""
    rows, waits, truth = [], [], {}
    homes = pl.DataFrame({"unit_id": fleet.ids, "store": np.resize(stores.turns, fleet.units.count)})
    for part in (part for renewals in fleet.design.renewals for part in renewals.task.parts):
        name = fleet.part_id(part)
        used = lines.filter(part_id=name).join(homes, on="unit_id").sort("date", "job")
        day, store = (
            (used["date"] - LAST_DAY).dt.total_days().to_numpy().astype(float),
            used["store"].to_numpy(),
        )
        loop = _loop(part, stores, len(day) / fleet.days, fleet.design.stock_margin)
        made = replay(loop, day, store, random)
        failed = (used["kind"] == "corrective").to_numpy()  # planned work is put off until the piece is there
        waits.append(used.select("job", wait=24 * (made.served - day) * failed))
        facts = listed.filter(part_id=name).drop("on_hand", "on_order", "due_out").row(0, named=True)
        rows += [facts | own for own in _stock(part, stores, loop, store, made)]
        lacking = (made.served.clip(-_RECENT_DAYS, 0) - day.clip(min=-_RECENT_DAYS)) * failed
        truth[name] = {
            "recent_backorders": round(float(lacking.sum() / _RECENT_DAYS), 4),
            "repaired": round(float(np.sum(made.repairs >= 0) / max(day.size, 1)), 4),
        }
    wait = pl.col("wait").fill_null(0)
    lines = lines.join(pl.concat(waits), on="job", how="left", maintain_order="left").with_columns(
        (pl.col("downtime_hours") + wait).round(1),
        pl.col("closed_date") + pl.duration(days=(wait / 24).round()),
    )
    shares = {
        stores.names[turn]: round(stores.turns.count(turn) / len(stores.turns), 4)
        for turn in sorted(set(stores.turns))
    }
    parts = pl.concat(
        [listed.filter(~pl.col("part_id").is_in(list(truth))), pl.DataFrame(rows, infer_schema_length=None)],
        how="diagonal_relaxed",
    )
    return Depot(lines.drop("wait"), parts, {"shares": shares, "parts": truth})


def _loop(part: Part, stores: Stores, daily: float, margin: float) -> Loop:
    bases = len(stores.names) - 1
    repaired = np.array(stores.repaired) * bool(part.repair_days)
    due = daily * (repaired[0] * (part.repair_days or 0) + (1 - repaired[0]) * part.lead_days)
    levels = np.array([max(round(due + margin * due**0.5) - 1, 1), *[1] * bases])
    repair_days = np.array([part.repair_days or 0, *[stores.base_days] * bases], dtype=float)
    return Loop(
        levels, repaired, repair_days, np.array([part.lead_days, *stores.transit_days[1:]], dtype=float)
    )


def _stock(part: Part, stores: Stores, loop: Loop, store: np.ndarray, made: Replayed) -> list[dict[str, Any]]:
    """On the last day, which is day 0."""
    rows = []
    for at, name in enumerate(stores.names):
        is_own, in_repair = store == at, int(np.sum((made.repairs == at) & (made.good > 0)))
        on_order = (
            np.sum(is_own & (made.shipped + loop.supply_days[at] > 0))
            if at
            else np.sum((made.repairs < 0) & (made.good > 0))
        )
        due_out = int(np.sum(is_own & (made.served > 0) if at else made.shipped > 0))
        row = {
            "store": name,
            "on_hand": int(loop.levels[at] - in_repair - on_order + due_out),
            "on_order": int(on_order),
            "due_out": due_out,
        }
        if part.repair_days:
            row |= {
                "repair_days": int(loop.repair_days[at]),
                "repair_share": loop.repaired[at],
                "repair_cost": part.price * stores.cost_share,
                "in_repair": in_repair,
            }
        rows.append(row)
    return rows


def stores_settings(stores: Stores) -> str:
    return "".join(
        f'\n[stores."{name}"]\nsupplied_by = "{stores.names[0]}"\ntransit_days = {days}\n'
        for name, days in zip(stores.names[1:], stores.transit_days[1:], strict=True)
    )
