"""A synthetic fleet's parts list, and what its store handed out."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import polars as pl

from models.demo.design import DAYS_A_YEAR, Design, Part
from transforms.demo.fleet import Fleet


@dataclass(frozen=True, slots=True)
class _Listed:
    part: Part
    component: str | None
    per_unit: int
    criticality: str


def part_issues(fleet: Fleet, random: np.random.Generator) -> pl.DataFrame:
    """Each week's issues of the consumables."""
    weeks = np.arange(fleet.days, 0, -7)[::-1]
    units, consumables = fleet.units, fleet.design.consumables
    in_service = np.searchsorted(np.sort(units.bought), weeks) - np.searchsorted(
        np.sort(units.last_day), weeks
    )
    batch = np.array([item.batch for item in consumables])
    weekly = np.array([item.yearly for item in consumables]) / batch * 7 / DAYS_A_YEAR
    pieces = batch * random.poisson(in_service[:, None] * weekly)
    week, item = np.nonzero(pieces)
    return pl.DataFrame(
        {
            "part_id": pl.Series([fleet.part_id(item.part) for item in consumables]).gather(item),
            "date": fleet.dates(weeks[week]),
            "quantity": pieces[week, item],
        }
    ).with_columns(fleet=pl.lit(fleet.design.name))


def parts_list(fleet: Fleet, used: pl.DataFrame, random: np.random.Generator) -> pl.DataFrame:
    """Stock that is reordered piece by piece, with some of it on its way. `used` is part_id and quantity."""
    design, rows = fleet.design, []
    pieces = dict(used.group_by("part_id").agg(pl.col("quantity").sum()).iter_rows())
    for listed in _listed(design):
        part = listed.part
        in_lead_time = pieces.get(fleet.part_id(part), 0) / fleet.days * part.lead_days
        level = max(round(in_lead_time + design.stock_margin * in_lead_time**0.5), 1)
        on_order = int(random.poisson(in_lead_time))
        rows.append(
            {
                "part_id": fleet.part_id(part),
                "fleet": design.name,
                "component": listed.component,
                "unit_price": part.price,
                "per_unit": listed.per_unit,
                "on_hand": max(level - on_order, 0),
                "on_order": on_order,
                "due_out": max(on_order - level, 0),
                "lead_time_days": part.lead_days,
                "criticality": listed.criticality,
                "pool": part.pool and f"{design.prefix} {part.pool}",
            }
        )
    return pl.DataFrame(rows, schema_overrides={"pool": pl.String})


def _listed(design: Design) -> Iterator[_Listed]:
    fitted = [(repairs.task, 1) for repairs in design.repairs]
    fitted += [(service.task, 1) for service in design.services]
    fitted += [(renewals.task, len(renewals.positions) or 1) for renewals in design.renewals]
    for task, positions in fitted:
        for part in task.parts:
            yield _Listed(part, task.component, positions * part.quantity, task.criticality)
    for consumable in design.consumables:
        yield _Listed(consumable.part, None, 1, "minor")
    yield _Listed(design.unused, None, 1, "major")
