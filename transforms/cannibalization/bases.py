"""A fleet as one base for each store that serves it, with the resupply that the stock's formulas give.

Parts are only taken between the units of one base. A base's lead time is set so that its backorders are those
of the formulas. It thus holds the wait for the depot, orders in batches, and what is unknown about the
demand.
"""

from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np
import polars as pl

from models.arrays import floats
from models.cannibalization.decision import Decision
from models.cannibalization.fleet import HOURS_PER_YEAR, FleetRates, PartRates
from models.cannibalization.measures import FRACTIONS, Estimate, Outcome, estimate
from models.cannibalization.pipeline import in_transit_for
from models.cannibalization.scenario import Policy
from models.cannibalization.worth import Worth
from transforms.cannibalization.inputs import FleetInputs, Row

_NO_BACKORDERS = 1e-6  # below which the lead time is left as it is


def bases_of(fleet: FleetRates, inputs: FleetInputs, shelves: pl.DataFrame) -> dict[str | None, FleetRates]:
    """The largest first.

    `shelves` are the fleet's rows of `work.shelves`. Units go with the stores' demand.
    """
    at = shelves.rows_by_key(["part_id", "store"], named=True, unique=True, include_key=True)
    demand = {part.name: part.demand for part in fleet.parts}
    located = shelves.drop_nulls("store").filter(pl.col("part_id").is_in(list(demand)))
    failures = pl.col("demand") * pl.col("part_id").replace_strict(demand, return_dtype=pl.Float64)
    stores = located.group_by("store").agg(units=failures.sort().sum()).sort(-pl.col("units"), "store")
    upto = (fleet.units * pl.col("units").cum_sum() / pl.col("units").sum()).round()
    sizes = (
        stores.select("store", units=upto - upto.shift(fill_value=0)).filter(pl.col("units") > 0).rows()
        if located["demand"].sum()
        else []
    )
    apart, bases = set(located["part_id"]), {}
    for store, units in sizes or [(None, fleet.units)]:
        own = [
            (part, at.get((part.name, store if part.name in apart else None)), units / fleet.units)
            for part in fleet.parts
            if part.name not in apart or at.get((part.name, store), {}).get("demand")
        ]
        parts = [_at_base(*each, inputs.parts[each[0].name]["pieces_per_failure"].value) for each in own]
        bases[store] = replace(fleet, units=int(units), parts=_matched(parts))
    return bases


def _at_base(part: PartRates, row: Row | None, size: float, pieces: float) -> tuple[PartRates, float, float]:
    """With its backorders today and as recommended, which are NaN for a part that the formulas lack."""
    share = size if row is None or row["store"] is None else 1.0
    if row is None or row["today_level"] is None:
        advised = None if part.recommended_stock is None else round(part.recommended_stock * share)
        return (
            replace(
                part, demand=part.demand * size, stock=round(part.stock * share), recommended_stock=advised
            ),
            np.nan,
            np.nan,
        )
    own = replace(
        part,
        demand=part.demand * row["demand"] * share,
        stock=int(row["today_level"] * share / pieces + 1e-9),
        recommended_stock=int(row["recommended_level"] * share / pieces + 1e-9),
        lead_hours=24 * row["supply_days"],
        repair_share=row["repair_share"],
        repair_hours=24 * (row["repair_days"] or 0.0),
    )
    return own, row["today_holes"] * share, row["recommended_holes"] * share


def _matched(parts: Sequence[tuple[PartRates, float, float]]) -> tuple[PartRates, ...]:
    if not parts:
        return ()
    rates, holes = [each[0] for each in parts], floats([each[1:] for each in parts])
    stock = floats([(part.stock, part.recommended_stock or 0) for part in rates])
    demand, repaired, repairing = floats(
        [(part.demand, part.repair_share, part.repair_hours) for part in rates]
    ).T[:, :, None]
    hours = in_transit_for(np.nan_to_num(holes), stock) / demand * HOURS_PER_YEAR
    leads = ((hours - repaired * repairing) / (1 - repaired).clip(min=1e-9)).clip(min=0)
    is_set = (holes > _NO_BACKORDERS) & (repaired < 1)
    return tuple(
        replace(
            part,
            lead_hours=now if known[0] else part.lead_hours,
            recommended_lead_hours=then if known[1] else part.lead_hours if known[0] else None,
        )
        for part, (now, then), known in zip(rates, leads.tolist(), is_set, strict=True)
    )


def together(decisions: Sequence[Decision], units: Sequence[int]) -> Decision:
    """The bases' studies as one of the fleet. Their parts stand one after another."""
    if len(decisions) == 1:
        return decisions[0]
    today = {
        policy: _summed([each.today[policy] for each in decisions], units) for policy in decisions[0].today
    }
    recommended = {
        policy: _summed([each.recommended.get(policy, each.today[policy]) for each in decisions], units)
        for policy in today
        if any(each.recommended for each in decisions)
    }
    worths = {
        policy: _worth([each.worths[policy] for each in decisions], today, policy, sum(units))
        for policy in decisions[0].worths
    }
    return Decision(today, recommended, worths, sum(each.stockouts_seen for each in decisions))


def _summed(outcomes: Sequence[Outcome], units: Sequence[int]) -> Outcome:
    count = min(each.samples["availability"].size for each in outcomes)
    stockouts = floats([each.samples["stockouts"].mean() for each in outcomes])
    weights = dict.fromkeys(FRACTIONS, floats(units) / sum(units)) | {
        "parts_wait_hours": stockouts / (stockouts.sum() or 1)
    }
    samples = {
        name: weights.get(name, np.ones(len(units)))
        @ floats([each.samples[name][:count] for each in outcomes])
        for name in outcomes[0].samples
    }
    return Outcome(
        samples,
        {},
        {name: np.concatenate([each.parts[name] for each in outcomes]) for name in outcomes[0].parts},
    )


def _worth(worths: Sequence[Worth], today: dict[Policy, Outcome], policy: Policy, units: int) -> Worth:
    gained = estimate((today[policy].samples["availability"] - today["none"].samples["availability"]) * units)
    money, pieces = (
        [each.money for each in worths if each.money],
        [each.pieces for each in worths if each.pieces is not None],
    )
    if len(money) < len(worths):
        return Worth(gained, None, None, next(each.reason for each in worths if not each.money))
    lower, upper = (
        None if None in (ends := [getattr(each, end) for each in money]) else sum(ends)
        for end in ("lower", "upper")
    )
    return Worth(gained, Estimate(sum(each.mean for each in money), lower, upper), np.concatenate(pieces))


def held_above(bases: Iterable[str | None], inputs: FleetInputs, shelves: pl.DataFrame) -> list[float]:
    """The value in the stores that serve no unit: today, and as recommended."""
    prices = {name: own["unit_price"].value for name, own in inputs.parts.items()}
    rows = shelves.filter(~pl.col("store").is_in([name for name in bases if name]))
    price = pl.col("part_id").replace_strict(prices, default=None, return_dtype=pl.Float64)
    return list(rows.select((pl.col("today_level", "recommended_level") * price).sum()).row(0))
