"""Fleets of vans with a known truth, each with one awkward feature of real records.

Vans cost 45,000, run 15,000 miles a year and are kept 12 to 16 years. Repairs cost a line in the meter, whose
economic life is 180,000 miles. Records cover eight years, and each fleet is run on for five more, as it has
been. Time goes in weeks from the as-of date; money is at that date's prices, except in the exports.
"""

from dataclasses import dataclass
from datetime import date

import numpy as np
import polars as pl

AS_OF = date(2025, 12, 31)
YEAR = 365.25 / 7
PRICE, USAGE, LIFE = 45_000.0, 15_000.0, 180_000.0
REPAIR, SERVICE, SERVICE_MILES = 900.0, 225.0, 7_500.0
STEADY = 0.08  # of the cost a mile, that is `electrical`; the rest is `mechanical`
_FIRST, _AHEAD = -round(8 * YEAR), round(5 * YEAR)
_JOB = ("unit", "week", "meter", "cost", "component", "kind", "part_id")


@dataclass(frozen=True)
class Scenario:
    units: int = 100
    wears: bool = True  # else repairs cost 0.30 a mile at every age
    cohort: tuple[float, float] | None = None  # all were first bought between so many years ago
    inflation: float = 0.0
    usage_fall: float = 0.0  # a year
    by_time: float = 0.0  # the share of the cost without wear that comes with time and not with miles
    old_model: float = 1.0  # the rate of units bought over 7 years ago, as a multiple
    names_model: bool = True  # the roster says which they are
    warranty: float = 0.0  # years
    is_warranty_recorded: bool = True  # at no cost
    resale: bool = False  # 85% on the first day, then 15% less a year; money costs 5% a year
    season: float = 0.0  # the amplitude of a yearly wave
    recall: float | None = None  # years ago; each unit gets a steering rack within a month
    surge: float | None = None  # years ago, `electrical` began to fail four times as often
    small_jobs: float | None = None  # years ago, five jobs a year at 40 began to be booked
    labor: float | None = None  # years ago, costs began to include labour, which is 40% of them
    invoice_lag: float = 0.0  # mean days until an order has its cost

    def cost_rate(self, meter):
        return STEADY + 2 * PRICE / LIFE**2 * meter if self.wears else 0.3 + 0 * meter

    def life(self):
        """Of a unit bought today, by a plain search of its level cost a mile."""
        miles = np.arange(50.0, 1e6, 100)
        present = (1.05 if self.resale else 1) ** (-miles / USAGE)
        spent = np.cumsum(100 * present * self.cost_rate(miles) * (miles > self.warranty * USAGE))
        sold = self.resale * PRICE * 0.85 ** (1 + miles / USAGE) * present
        return miles[np.argmin((PRICE + spent - sold) / np.cumsum(present))] if self.wears else None


class Vans:
    """`failures` and `cost` are the expected amounts of each of the next five years."""

    def __init__(self, name, scenario, random):
        self.name, self.scenario, self.random = name, scenario, random
        self.failures, self.cost = np.zeros((2, 5))
        self._roster, self._jobs, self._readings = [], [], []
        ago = 12 + 14 * (np.arange(scenario.units) + random.random(scenario.units)) / scenario.units
        for years in random.uniform(*scenario.cohort, scenario.units) if scenario.cohort else ago:
            born = -round(years * YEAR)
            while born < _AHEAD:
                weeks = born + np.arange(round(random.uniform(12, 16) * YEAR))
                if weeks[-1] >= _FIRST:
                    self._run(weeks)
                born = weeks[-1] + 1

    def _run(self, week):
        """Week w is the days (7w, 7w + 7]."""
        own, random = self.scenario, self.random
        years, is_old = (week - week[0] + 0.5) / YEAR, week[0] < -7 * YEAR
        fall = (1 - own.usage_fall) ** years / np.mean((1 - own.usage_fall) ** np.linspace(0, 14))
        miles = USAGE / YEAR * random.lognormal(-0.01, 0.15) * fall
        meter, clock = np.cumsum(miles), (1 - own.by_time) * miles + own.by_time * USAGE / YEAR
        level = random.lognormal(-(0.25**2) / 2, 0.25) * (own.old_model if is_old else 1) / REPAIR
        level *= 1 + own.season * np.cos(2 * np.pi * (week - 5) / YEAR)
        wear = own.cost_rate(meter - miles / 2) - own.cost_rate(0)
        electrical = level * STEADY * clock * (1 + 3 * _since(week, own.surge))
        mechanical = level * ((own.cost_rate(0) - STEADY) * clock + wear * miles)
        is_paid = years > own.warranty
        is_seen = is_paid | own.is_warranty_recorded
        small = 5 / YEAR * _since(week, own.small_jobs)
        services = np.diff(np.floor(np.cumsum(clock) / SERVICE_MILES + random.random()), prepend=0)

        ahead = (week >= 0) & (week < _AHEAD)
        year, repairs = (week[ahead] // YEAR).astype(int), electrical + mechanical
        days = -7 * np.expm1(-(repairs * is_seen + small) / 7)  # two repairs on one day are one failure
        spent = repairs * is_paid * REPAIR + small * 40 + clock / SERVICE_MILES * SERVICE
        self.failures += np.bincount(year, days[ahead], 5)
        self.cost += np.bincount(year, spent[ahead], 5)
        if week[0] >= 0:
            return

        def book(counts, cost, spread, *names):
            at = np.repeat(np.arange(week.size), counts.astype(int) * (week >= _FIRST) * (week < 0))
            share = random.random(at.size)
            cost = (cost + 0 * years)[at] * random.lognormal(-(spread**2) / 2, spread, at.size)
            columns = (len(self._roster), week[at] + share, meter[at] - (1 - share) * miles[at], cost, *names)
            self._jobs.append([np.broadcast_to(column, at.shape) for column in columns])

        book(random.poisson(electrical * is_seen), REPAIR * is_paid, 0.7, "electrical", "corrective", "ECU")
        book(random.poisson(mechanical * is_seen), REPAIR * is_paid, 0.9, "mechanical", "corrective", "")
        book(random.poisson(small), 40, 0, "electrical", "corrective", "")
        book(services, SERVICE, 0.1, "", "preventive", "")
        if own.recall:
            book(
                week == round(-own.recall * YEAR) + random.integers(4),
                1_200,
                0,
                "steering",
                "corrective",
                "RACK",
            )
        read = (
            (week >= _FIRST - 1)
            & (week < 0)
            & ((week % 13 == 12) | (week == _FIRST - 1) | (week == week[-1]))
        )
        self._readings.append([np.full(read.sum(), len(self._roster)), week[read] + 1, meter[read]])
        served = (min(week[-1] + 1, 0) - week[0]) / YEAR
        self._roster.append((week[0], week[-1] + 1, "old" if is_old else "new", PRICE * 0.85 ** (1 + served)))

    def exports(self):
        own, random = self.scenario, self.random
        unit_id = pl.format("{}-{}", pl.lit(self.name), "unit").alias("unit_id")
        week, prices = pl.col("week"), (1 + own.inflation) ** (pl.col("week") / YEAR)
        jobs = pl.DataFrame(dict(zip(_JOB, map(np.concatenate, zip(*self._jobs, strict=True)), strict=True)))
        weeks = jobs["week"].to_numpy()
        booked = np.where(_since(weeks, own.labor) | (own.labor is None), 1, 0.6)
        booked *= 7 * weeks + random.exponential(own.invoice_lag, weeks.size) <= 0
        units = pl.DataFrame(self._roster, ["week", "gone", "model", "resale"], orient="row").with_row_index(
            "unit"
        )
        readings = pl.DataFrame([*map(np.concatenate, zip(*self._readings, strict=True))], _JOB[:3])
        part_id = pl.when(pl.col("part_id") != "").then(self.name + "-" + pl.col("part_id"))
        return {
            "units": units.select(
                unit_id,
                fleet=pl.lit(self.name),
                in_service_date=_day(week),
                in_service_meter=0,
                retired_date=pl.when(pl.col("gone") < 0).then(_day(pl.col("gone"))),
                acquisition_cost=(PRICE * prices).round(),
                resale_value=pl.when(pl.lit(own.resale)).then(pl.col("resale").round()),
                model=pl.when(pl.lit(own.names_model)).then("model"),
                depot=pl.Series(random.choice(["North", "South", "East"], units.height)),
            ),
            "work_orders": jobs.select(
                unit_id,
                pl.col("meter").round(),
                pl.col("kind", "component").replace("", None),
                date=_day(week),
                part_id=part_id,
                total_cost=(pl.col("cost") * prices * pl.Series(booked)).round(2),
            ),
            "meter_readings": readings.select(unit_id, pl.col("meter").round(), date=_day(week)),
            "parts": pl.DataFrame(
                {
                    "part_id": [f"{self.name}-ECU", f"{self.name}-RACK"],
                    "unit_price": [300, 800],
                    "on_hand": [10, 0],
                }
            ).with_columns(fleet=pl.lit(self.name), lead_time_days=60),
        }


def joined(fleets):
    """The exports of several fleets, as one project's."""
    files = [fleet.exports() for fleet in fleets]
    return {kind: pl.concat(each[kind] for each in files) for kind in files[0]}


def _since(week, years_ago):
    return week >= -years_ago * YEAR if years_ago else np.zeros(week.size, dtype=bool)


def _day(week):
    return pl.lit(AS_OF) + pl.duration(days=(7 * week).ceil().cast(pl.Int64))
