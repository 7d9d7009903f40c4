"""A fleet's inflation, from the most direct evidence that settles it."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import polars as pl

from models.arrays import Floats, Ints
from models.rates.prices import PriceTrend, price_trend
from models.units import DAYS_PER_YEAR
from transforms.frames import float_column
from transforms.rates.attributes import groups_of

_MOST_LINES = 50_000  # of more, evenly spaced ones say as much
_MOST_ITEMS = 40
_AGE_BANDS = 4
_PRECISE = 0.01  # an interval this narrow settles it, even at 0
_SURE = 1.5  # times the 95% interval
_SLIGHT = 0.002
_BELIEVABLE = (-0.05, 0.69)  # continuous rates
_SHORTEST_YEARS = 1.5  # a shorter rise may be a season's


@dataclass(frozen=True, slots=True)
class Inflation:
    rate: float
    source: str


def measured_inflation(
    orders: pl.DataFrame, purchases: pl.DataFrame, attributes: pl.DataFrame
) -> Inflation | None:
    """`purchases` has `unit_id`, `is_active`, `in_service_date` and `paid`."""
    for source, trend in _trends(orders, purchases, attributes):
        if trend and _BELIEVABLE[0] < trend.rate < _BELIEVABLE[1]:
            if abs(trend.rate) > max(_SURE * trend.reach, _SLIGHT):
                return Inflation(round(float(np.expm1(trend.rate)), 4), source)
            if trend.reach < _PRECISE:
                return Inflation(0.0, source)
    return None


def _trends(
    orders: pl.DataFrame, purchases: pl.DataFrame, attributes: pl.DataFrame
) -> Iterator[tuple[str, PriceTrend | None]]:
    orders = orders.gather_every(orders.height // _MOST_LINES + 1)
    lines, cost = orders.lazy().filter(pl.col("kind") != "other"), pl.col("total_cost").cast(pl.Float64)
    piece = pl.col("parts_cost").cast(pl.Float64) / pl.col("quantity").fill_null(1)
    hour = pl.col("labor_cost").cast(pl.Float64) / pl.col("labor_hours")
    parts = lines.filter(pl.col("part_id").is_not_null()).select("date", "age", item="part_id", price=piece)
    labor = lines.select("date", "age", item=pl.lit(""), price=hour)
    yield "parts_and_labor", _monthly_trend(pl.concat([parts, labor]), by_age=False)
    job = pl.concat_str(pl.col("component", "part_id").fill_null(""), separator="\n")
    planned = lines.filter(kind="preventive").select("date", "age", item=job, price=cost)
    yield "preventive_jobs", _monthly_trend(planned, by_age=True)
    years, paid = (
        float_column(purchases, "in_service_date") / DAYS_PER_YEAR,
        np.log(float_column(purchases, "paid")),
    )
    # One price for all is a standard that someone filled in.
    if years.size and np.ptp(years) >= _SHORTEST_YEARS and np.ptp(paid) > 0:
        kinds = [groups.code for groups in groups_of(attributes, purchases, None).values()]
        kinds.append(np.zeros(len(years), dtype=np.int64))
        yield "roster", price_trend(min(kinds, key=lambda kind: _misfit(kind, years, paid)), years, paid)
    band = (_AGE_BANDS * pl.col("age") / pl.col("age").max()).round().fill_nan(0)
    repairs = lines.filter(kind="corrective").select(
        "date", "age", item=pl.format("{}\n{}", job, band), price=cost
    )
    trend = _monthly_trend(repairs, by_age=True)
    # Repairs that get cheaper are likelier to be smaller ones.
    yield "repairs", trend if trend and trend.rate > 0 else None


def _monthly_trend(lines: pl.LazyFrame, *, by_age: bool) -> PriceTrend | None:
    """Of the items priced in the most months. A month's lines share their luck, so each is one price."""
    priced = lines.filter(pl.col("price") > 0, pl.col("price").is_finite())
    months = (
        priced.group_by("item", month=pl.col("date").to_physical() * 12 // 365)
        .agg(pl.col("date").to_physical().median(), pl.col("price", "age").median())
        .collect()
    )
    items = months.group_by("item").len().sort("len", "item", descending=True).head(_MOST_ITEMS)
    months = months.join(items.with_row_index("number"), on="item").sort("number", "month")
    years = float_column(months, "date") / DAYS_PER_YEAR
    if not years.size or np.ptp(years) < _SHORTEST_YEARS:
        return None
    item, age = months["number"].to_numpy().astype(np.int64), float_column(months, "age")
    return price_trend(item, years, np.log(float_column(months, "price")), age if by_age else None)


def _misfit(kind: Ints, years: Floats, paid: Floats) -> float:
    """The BIC of one line with a level for each kind of unit."""
    time, price = (each - (np.bincount(kind, each) / np.bincount(kind))[kind] for each in (years, paid))
    left = float(price @ price - (price @ time) ** 2 / max(float(time @ time), 1e-9))
    return float(len(kind) * np.log(max(left, 1e-6 * len(kind))) + (kind.max() + 1) * np.log(len(kind)))
