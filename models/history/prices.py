"""The yearly rise in prices, from what the same things cost at different times."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import stdtrit

from models.arrays import Flags, Floats, Ints, floats, sums
from models.history.records import CORRECTIVE, OTHER, PREVENTIVE, Records, Units
from models.units import DAYS_PER_YEAR, YEAR

_JUMP = 0.15  # a larger change in one month is one of product or of bookkeeping
_SURE = 4.0  # standard errors, for the search over months
_FEWEST = 5  # prices beyond one for each item
_MOST_LINES = 50_000  # of more, evenly spaced ones say as much
_MOST_ITEMS = 40
_AGE_BANDS = 4
_PRECISE = 0.01  # an interval this narrow settles it, even at 0
_CLEAR = 1.5  # times the 95% interval
_SLIGHT = 0.002
_BELIEVABLE = (-0.05, 0.69)  # continuous rates
_SHORTEST_YEARS = 1.5  # a shorter rise may be a season's
_FEWEST_PURCHASES = 5


@dataclass(frozen=True, slots=True)
class Inflation:
    """The yearly `rate` that was measured, and what it `added` to the recorded costs."""

    rate: float
    source: str
    added: float = 0.0


@dataclass(frozen=True, slots=True)
class PriceTrend:
    """The continuous yearly rate, and half the width of its 95% interval."""

    rate: float
    reach: float


def restated(
    records: Records, set_prices: Callable[[Floats], Floats] | None, as_of: float | None
) -> tuple[Records, Inflation | None]:
    """At the prices of the day `as_of`, by `set_prices` or else as measured."""
    today, lines, units = records.today and (as_of or records.today), records.lines, records.units
    inflation = None if set_prices or today is None else measured_inflation(records)
    if today is None or not (set_prices or (inflation and inflation.rate)):
        return records, inflation
    rate = inflation.rate if inflation else 0.0
    factors = set_prices or (lambda day: (1 + rate) ** ((today - day) / DAYS_PER_YEAR))
    cost, paid = (
        lines.cost * factors(lines.day),
        units.paid * factors(np.nan_to_num(units.in_service, nan=today)),
    )
    inflation = inflation and replace(inflation, added=float(np.nansum(cost - lines.cost)))
    return replace(records, lines=replace(lines, cost=cost), units=replace(units, paid=paid)), inflation


def new_price(units: Units) -> float | None:
    """The median of the latest purchases that have a price."""
    is_dated = (units.paid > 0) & ~np.isnan(units.in_service)
    if not is_dated.any():
        return None
    return float(np.median(units.paid[is_dated][is_recent_purchase(units.in_service[is_dated])]))


def measured_inflation(records: Records) -> Inflation | None:
    """From the most direct evidence that settles it."""
    for source, trend in _trends(records):
        if trend and _BELIEVABLE[0] < trend.rate < _BELIEVABLE[1]:
            if abs(trend.rate) > max(_CLEAR * trend.reach, _SLIGHT):
                return Inflation(round(float(np.expm1(trend.rate)), 4), source)
            if trend.reach < _PRECISE:
                return Inflation(0.0, source)
    return None


def is_recent_purchase(bought: Floats) -> Flags:
    """Whether each day is in the last year of buying, or among the last five purchases."""
    days = np.sort(bought)
    return np.asarray(bought >= min(days[-1] - DAYS_PER_YEAR, days[-_FEWEST_PURCHASES:][0]))


def price_trend(item: Ints, years: Floats, log_price: Floats, age: Floats | None = None) -> PriceTrend | None:
    """Least squares of log price on time within items, apart from any `age` and from one large jump.

    Prices far from the line are drawn in, by Huber's weights. None if the items hardly recur.
    """
    others = [] if age is None else [age / max(float(np.abs(age).max()), 1e-9)]
    freedom = len(item) - len(np.unique(item)) - 2 - len(others)
    if freedom < _FEWEST:
        return None
    weight = np.ones(len(item))

    def within(columns: Floats) -> Floats:
        means = (
            sums(item, columns * weight[:, None], item.max() + 1)[item]
            / np.bincount(item, weight)[item, None]
        )
        return floats((columns - means) * np.sqrt(weight)[:, None])

    columns = np.column_stack([log_price, years, *others])
    cuts = np.unique(np.quantile(years, np.linspace(0, 1, 121), method="lower"))[1:]
    steps, line = within(floats(years[:, None] >= cuts)), within(columns)
    steps, left = (each - line[:, 1:] @ np.linalg.lstsq(line[:, 1:], each)[0] for each in (steps, line[:, 0]))
    size = np.sum(steps**2, axis=0).clip(min=1e-6)
    jump = left @ steps / size
    if cuts.size:
        best = int(np.argmax(jump**2 * size))
        explained = jump[best] ** 2 * size[best]
        if abs(jump[best]) > _JUMP and explained * freedom > _SURE**2 * (left @ left - explained):
            columns = np.column_stack([columns, years >= cuts[best]])
    for _ in range(5):
        line = within(columns)
        slopes = np.linalg.lstsq(line[:, 1:], line[:, 0])[0]
        left = line[:, 0] - line[:, 1:] @ slopes
        distance = np.abs(left) / np.sqrt(weight)
        is_paired = np.bincount(item)[item] > 1
        weight = np.minimum(1, (2 * np.median(distance[is_paired]) + 1e-6) / (distance + 1e-12))
    time = line[:, 1] - line[:, 2:] @ np.linalg.lstsq(line[:, 2:], line[:, 1])[0]
    if time @ time < 1e-6:
        return None
    scatter = np.sqrt(weight @ left**2 / freedom) / np.mean(weight[is_paired] == 1)
    return PriceTrend(float(slopes[0]), float(stdtrit(freedom, 0.975) * scatter / np.sqrt(time @ time)))


def _trends(records: Records) -> Iterator[tuple[str, PriceTrend | None]]:
    lines, units = (
        records.lines.where(slice(None, None, len(records.lines.day) // _MOST_LINES + 1)),
        records.units,
    )
    is_work, has_part = lines.kind != OTHER, lines.part >= 0
    prices = np.append(np.where(has_part & is_work, lines.piece_price, 0), lines.hour_price * is_work)
    yield (
        "parts_and_labor",
        _monthly_trend(np.append(lines.part + 1, 0 * lines.part), np.tile(lines.day, 2), prices),
    )

    job = (lines.component + 1) * (lines.part.max(initial=0) + 2) + lines.part + 1
    yield (
        "preventive_jobs",
        _monthly_trend(job, lines.day, lines.cost * (lines.kind == PREVENTIVE), lines.age),
    )

    is_priced = (units.paid > 0) & ~np.isnan(units.in_service)
    years, paid = units.in_service[is_priced] / DAYS_PER_YEAR, np.log(units.paid[is_priced])
    # One price for all is a standard that someone filled in.
    if years.size and np.ptp(years) >= _SHORTEST_YEARS and np.ptp(paid) > 0:
        kinds = [np.unique(each.code[is_priced], return_inverse=True)[1] for each in records.groups.values()]
        kinds.append(np.zeros(len(years), dtype=np.int64))
        yield "roster", price_trend(min(kinds, key=lambda kind: _misfit(kind, years, paid)), years, paid)

    band = np.rint(_AGE_BANDS * lines.age / lines.age.max(initial=1e-300)).astype(np.int64)
    repairs = lines.cost * (lines.kind == CORRECTIVE)
    trend = _monthly_trend(job * (_AGE_BANDS + 1) + band, lines.day, repairs, lines.age)
    # Repairs that get cheaper are likelier to be smaller ones.
    yield "repairs", trend if trend and trend.rate > 0 else None


def _monthly_trend(item: Ints, day: Floats, price: Floats, age: Floats | None = None) -> PriceTrend | None:
    """Of the items priced in the most months. A month's lines share their luck, so each is one price."""
    priced = np.flatnonzero((price > 0) & np.isfinite(price))
    if not priced.size or np.ptp(day[priced]) < _SHORTEST_YEARS * DAYS_PER_YEAR:
        return None
    month = ((day[priced] - day[priced].min()) * YEAR / DAYS_PER_YEAR).astype(np.int64)
    key = item[priced] * (month.max() + 1) + month
    keys, heads, counts = np.unique(np.sort(key), return_index=True, return_counts=True)
    _, number, months = np.unique(keys // (month.max() + 1), return_inverse=True, return_counts=True)
    kept = np.isin(number, np.argsort(-months, kind="stable")[:_MOST_ITEMS])

    def medians(values: Floats) -> Floats:
        ordered = values[priced][np.lexsort((values[priced], key))]
        return floats(ordered[heads + (counts - 1) // 2] + ordered[heads + counts // 2])[kept] / 2

    items = np.unique(number[kept], return_inverse=True)[1]
    ages = None if age is None else medians(age)
    return price_trend(items, medians(day) / DAYS_PER_YEAR, np.log(medians(price)), ages)


def _misfit(kind: Ints, years: Floats, paid: Floats) -> float:
    """The BIC of one line with a level for each kind of unit."""
    time, price = (each - (np.bincount(kind, each) / np.bincount(kind))[kind] for each in (years, paid))
    left = float(price @ price - (price @ time) ** 2 / max(float(time @ time), 1e-9))
    return float(len(kind) * np.log(max(left, 1e-6 * len(kind))) + (kind.max() + 1) * np.log(len(kind)))
