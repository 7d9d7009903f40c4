"""A fleet's jobs as the records that its cost curve is fitted to, and the list of what was screened out."""

from dataclasses import dataclass, replace

import numpy as np
import polars as pl

from models.arrays import Floats
from models.life import CostRecords, LifeEstimate
from models.life.gaps import missing_stretches, without
from models.life.panel import bin_of
from models.life.screening import is_mistyped, is_price_doubtful
from models.wording import counted
from transforms.findings import Finding
from transforms.frames import float_column
from transforms.life.adjustments import DOUBTS, adjusted
from transforms.life.fleet import Fleet, figure, is_usage_impossible
from warehouse.tables.life import SCREENED_COSTS

_REASONS = {
    "no_true_age": "Its age is unknown. Give its `in_service_date`, or meter readings.",
    "impossible_usage": "Its yearly usage is beyond belief. Check its meter and `in_service_date`.",
    "mistyped_cost": "It costs more than a new unit, or than `max_order_cost`. If it is right, raise that.",
    "missing_records": "No cost is recorded for far longer than chance explains. Load the missing orders.",
    "large_cost": "Alone it would steer the curve. What is not kept here is spread over all ages.",
    "early_failures": "Early failures, and any `burn_in`, are not wear.",
    "thin_ages": "Too few units were watched at these ages.",
}
_DOUBTS = {
    "no_true_age": "unit without a true age",
    "impossible_usage": "unit with impossible usage",
    "mistyped_cost": "order that looks mistyped",
    "missing_records": "stretch with no records",
}


@dataclass(frozen=True, slots=True)
class Screening:
    """`records` numbers the units as `fleet.units` does; `jobs` has a row for each of its orders."""

    records: CostRecords
    jobs: pl.DataFrame
    screened: tuple[pl.DataFrame, ...]
    warranty_rate: float


def screen_records(fleet: Fleet, price: float | None) -> Screening:
    is_impossible = is_usage_impossible(float_column(fleet.units, "annual_usage"), fleet.clock)
    units = fleet.units.with_row_index("number").with_columns(is_impossible=is_impossible)
    units = units.with_columns(is_used=pl.col("has_true_age") & ~pl.col("is_impossible"))
    # A unit known only from its orders was first seen because of one, which would count against its youth.
    entry = pl.when(pl.col("in_service_date").is_null()).then("watched_from")
    jobs = (
        fleet.jobs.filter("is_maintenance")
        .join(
            units.select("unit_id", "number", "is_used", "covered_until", entry=entry),
            on="unit_id",
            maintain_order="left",
        )
        .with_columns(charge=_charge(fleet))
    )
    screened = [
        _whole_units(units.filter(~pl.col("has_true_age")), jobs, "no_true_age"),
        _whole_units(units.filter("has_true_age", "is_impossible"), jobs, "impossible_usage"),
    ]
    jobs = jobs.filter("is_used", (pl.col("date") != pl.col("entry")).fill_null(True))
    cost, most = float_column(jobs, "cost"), fleet.rules.max_order_cost
    known, mistyped = ~np.isnan(cost), np.zeros(cost.size, dtype=bool)
    mistyped[known] = np.abs(cost[known]) > most if most else is_mistyped(cost[known], price or np.inf)
    screened.append(_orders(jobs.filter(mistyped), "mistyped_cost", pl.lit(0.0)))
    jobs = jobs.filter(~mistyped)
    windows = units.filter("is_used")
    if not fleet.is_dated:
        windows = fleet.windows.join(windows.select("unit_id", "number"), on="unit_id", maintain_order="left")
    windows, jobs, warranty_rate = adjusted(fleet, windows, jobs)
    records = _records(windows, jobs)
    if fleet.is_dated and jobs.height and np.any(records.end > records.start):
        records, gaps = _without_gaps(fleet, records, windows, jobs)
        screened.append(gaps)
    return Screening(records, jobs, tuple(screened), warranty_rate)


def screened_table(fleet: Fleet, screening: Screening, estimate: LifeEstimate | None) -> pl.DataFrame:
    """This fleet's rows of `results.screened_costs`."""
    frames = [SCREENED_COSTS.frame(), *screening.screened]
    if estimate:
        records, cap = screening.records, estimate.cap
        side = fitted_side(records.age, estimate)
        large = screening.jobs.filter((side == 0) & (np.abs(records.cost) > cap)).with_columns(cost="charge")
        frames.append(_orders(large, "large_cost", pl.col("charge").clip(-cap, cap)))
        youngest, oldest = float(records.start.min()), float(records.end.max())
        young = (
            "early_failures"
            if youngest < estimate.fitted_from <= max(oldest / 5, 2 * fleet.rules.burn_in)
            else "thin_ages"
        )
        stretches = [
            {"screen": screen, "start_age": low, "end_age": high, "cost": records.cost[side == which].sum()}
            for screen, low, high, which in (
                (young, youngest, estimate.fitted_from, -1),
                ("thin_ages", estimate.fitted_until, oldest, 1),
            )
            if high > low
        ]
        frames.append(SCREENED_COSTS.frame(stretches).with_columns(cost_kept=0.0))
    table = pl.concat(frames, how="diagonal_relaxed")
    return table.with_columns(fleet=pl.lit(fleet.name), reason=pl.col("screen").replace(_REASONS))


def fitted_side(age: Floats, estimate: LifeEstimate) -> np.typing.NDArray[np.int64]:
    """-1 for an age below those fitted, 0 among them and 1 above."""
    return bin_of(age, np.array([estimate.fitted_from, estimate.fitted_until]))


def screening_findings(fleet: Fleet, screened: pl.DataFrame, price: float | None) -> list[Finding]:
    findings = []
    counts = dict(screened["screen"].value_counts().iter_rows())
    if doubts := [_some(counts[screen], what) for screen, what in _DOUBTS.items() if screen in counts]:
        message = (
            f"The cost curve leaves out {', '.join(doubts)}. results.screened_costs lists each, with its "
            "remedy."
        )
        findings.append(fleet.warning("costs_screened", message))
    cost = fleet.jobs["cost"].drop_nulls().to_numpy()
    if price and not fleet.rules.max_order_cost and is_price_doubtful(cost, price):
        dear = int(np.sum(np.abs(cost) > price))
        message = (
            f"{counted(dear, 'order')} cost more than a new unit ({figure(price)}). Check that "
            "`acquisition_cost` is right, and in the orders' money."
        )
        findings.append(fleet.warning("price_below_orders", message))
    return findings


def _some(number: int, what: str) -> str:
    noun, _, rest = what.partition(" ")
    if number == 1:
        return f"1 {what}"
    return f"{number:,} {noun}{'es' if noun == 'stretch' else 's'} {rest.replace('looks', 'look')}"


def _charge(fleet: Fleet) -> pl.Expr:
    """A job's cost with its downtime. A repair whose downtime is unknown is taken to be like the others."""
    if not fleet.rules.downtime_cost:
        return pl.col("cost")
    known = fleet.jobs["repair_down"].drop_nulls().to_numpy()
    down = pl.coalesce("down", pl.when("is_failure").then(float(known.mean()) if known.size else 0.0), 0.0)
    return pl.col("cost") + fleet.rules.downtime_cost * down


def _records(windows: pl.DataFrame, jobs: pl.DataFrame) -> CostRecords:
    window_unit, order_unit = (frame["number"].to_numpy().astype(np.int64) for frame in (windows, jobs))
    start, end = float_column(windows, "start_age"), float_column(windows, "end_age")
    age, cost, *doubts = (
        float_column(jobs, name) for name in ("age", "charge", *DOUBTS) if name in jobs.columns
    )
    return CostRecords(window_unit, start, end, order_unit, age, cost, tuple(doubts))


def _without_gaps(
    fleet: Fleet, records: CostRecords, windows: pl.DataFrame, jobs: pl.DataFrame
) -> tuple[CostRecords, pl.DataFrame]:
    """An order that costs exactly 0 is no sign that costs were being recorded, unless a warranty paid."""
    paid = np.nan_to_num(float_column(jobs, "cost")) != 0
    if fleet.warranty:
        paid |= float_column(jobs, "age") <= float_column(jobs, "covered_until")
    costed = replace(
        records,
        order_unit=records.order_unit[paid],
        age=records.age[paid],
        cost=records.cost[paid],
        doubts=(),
    )
    days = (
        float_column(windows, "watched_from"),
        float_column(windows, "watched_until"),
        float_column(jobs, "date")[paid],
    )
    gaps = missing_stretches(costed, *days)
    rows = pl.DataFrame(
        {
            "unit_id": fleet.units["unit_id"].gather(gaps.unit),
            "date": pl.Series(gaps.day).cast(pl.Int32).cast(pl.Date),
            "start_age": gaps.start,
            "end_age": gaps.end,
        }
    )
    return without(records, gaps), rows.sort("unit_id", "date").with_columns(screen=pl.lit("missing_records"))


def _orders(jobs: pl.DataFrame, screen: str, kept: pl.Expr) -> pl.DataFrame:
    listed = jobs.with_columns(screen=pl.lit(screen), cost_kept=kept)
    return listed.select("screen", "unit_id", "date", "cost", "cost_kept", start_age="age", end_age="age")


def _whole_units(units: pl.DataFrame, jobs: pl.DataFrame, screen: str) -> pl.DataFrame:
    if units.is_empty():
        return pl.DataFrame()
    number = units["number"].to_numpy()
    spent = np.bincount(
        jobs["number"].to_numpy(), np.nan_to_num(float_column(jobs, "cost")), number.max() + 1
    )
    listed = units.select("unit_id", "start_age", "end_age")
    return listed.with_columns(screen=pl.lit(screen), cost=pl.Series(spent[number]), cost_kept=0.0)
