"""Seeded fleets in which something was changed at the start of 2023, with the true effect.

Each has units that do 55 miles a day, on record from 2019 to September 2025.
"""

import zlib
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from datetime import date
from pathlib import Path

import numpy as np
import polars as pl

from models.arrays import Floats

AS_OF, PACE = date(2025, 9, 30), 55
_FIRST = date(2019, 1, 1)
_LAST = (AS_OF - _FIRST).days
_SERVICE, _REPAIR = 300.0, 800.0
_COLUMNS = ("unit_id", "day", "kind", "component", "action", "total_cost", "shop", "part_id")
Line = tuple[str, float, str, str, str, float, str, str | None]


@dataclass(frozen=True, slots=True)
class Truth:
    """The new pump lasts so much `longer`, and the kit multiplies door failures by `ratio`.

    (days since a service / `scale`)^`shape` engine failures come between services. The share `back` of
    Acme's repairs come back, and 3% of the own shop's. All of it starts on the `day`.
    """

    longer: float = 2.0
    ratio: float = 0.5
    scale: float = 130.0
    shape: float = 2.5
    back: float = 0.3
    units: int = 80
    day: int = 1461

    @property
    def best_interval(self) -> float:
        """In miles, by Barlow and Hunter's formula."""
        return float(PACE * self.scale * (_SERVICE / (_REPAIR * (self.shape - 1))) ** (1 / self.shape))


@dataclass(slots=True)
class _Fleet:
    random: np.random.Generator
    truth: Truth
    born: dict[str, float]
    fitted: dict[str, float] = field(default_factory=dict)

    def days(self, yearly: float, unit: str) -> Floats:
        start = self.born[unit]
        return np.sort(self.random.uniform(start, _LAST, self.random.poisson(yearly * (_LAST - start) / 365)))

    def repair(self, unit: str, day: float, component: str, cost: float = 400, shop: str = "Own") -> Line:
        return unit, day, "corrective", component, "repair", self.random.gamma(4, cost / 4), shop, None


def _supplier(fleet: _Fleet, longer: float | None = None) -> Iterator[Line]:
    for unit, day in fleet.born.items():
        scale = 20_000.0
        while (day := day + fleet.random.weibull(3) * scale / PACE) < _LAST:
            is_new = day >= fleet.truth.day
            scale = 20_000 * (longer or fleet.truth.longer) ** is_new
            yield (
                unit,
                day,
                "corrective",
                "pump",
                "replace",
                fleet.random.normal(2000, 100),
                "Own",
                "AB"[is_new],
            )


def _retrofit(fleet: _Fleet, ratio: float | None = None) -> Iterator[Line]:
    """The third with most failures in the year before get the kit, during the year after."""
    days, start = (
        {unit: fleet.days(4 * fleet.random.gamma(8, 1 / 8), unit) for unit in fleet.born},
        fleet.truth.day,
    )
    worst = sorted(days, key=lambda unit: -np.sum((days[unit] >= start - 365) & (days[unit] < start)))
    fleet.fitted = {unit: start + fleet.random.uniform(0, 365) for unit in worst[: len(days) // 3]}
    for unit, own in days.items():
        is_kept = fleet.random.random(own.size) < (ratio or fleet.truth.ratio)
        yield from (
            fleet.repair(unit, day, "door") for day in own[(own < fleet.fitted.get(unit, np.inf)) | is_kept]
        )


def _same_day(fleet: _Fleet, others: float = 1.0) -> Iterator[Line]:
    """Door failures move by the ratio on one day, and those of the brakes by `others`."""
    for unit in fleet.born:
        for component, ratio in (("door", fleet.truth.ratio), ("brakes", others)):
            own = fleet.days(4, unit)
            is_kept = (own < fleet.truth.day) | (fleet.random.random(own.size) < ratio)
            yield from (fleet.repair(unit, day, component) for day in own[is_kept])


def _service(fleet: _Fleet, shape: float | None = None) -> Iterator[Line]:
    """It was due every 90 days, and then every 180."""
    random, shape = fleet.random, shape or fleet.truth.shape
    for unit, day in fleet.born.items():
        while day < _LAST:
            gap = (180 if day >= fleet.truth.day else 90) * random.uniform(0.9, 1.1)
            times = day + gap * random.random(random.poisson((gap / fleet.truth.scale) ** shape)) ** (
                1 / shape
            )
            yield from (fleet.repair(unit, each, "engine", _REPAIR) for each in times)
            day += gap
            yield unit, day, "preventive", "service", "repair", _SERVICE, "Own", None


def _comeback(fleet: _Fleet, back: float | None = None, small: int = 0) -> Iterator[Line]:
    """So many `small` shops do a few repairs each, as well as the own shop."""
    random, shops = fleet.random, ["Acme", "Own", *(f"Garage {n}" for n in range(small))]
    shares = np.array([1, 1, *[0.01] * small]) / (2 + 0.01 * small)
    for unit in fleet.born:
        for day in fleet.days(3, unit):
            component, shop = random.choice(["brakes", "heating", "wiring"]), random.choice(shops, p=shares)
            yield fleet.repair(unit, day, component, shop=shop)
            if random.random() < ((back or fleet.truth.back) if shop == "Acme" else 0.03):
                yield fleet.repair(unit, day + random.uniform(2, 14), component)


DESIGNS: dict[str, Callable[[_Fleet], Iterator[Line]]] = {
    "supplier": _supplier,
    "same-life": lambda fleet: _supplier(fleet, 1),
    "retrofit": _retrofit,
    "placebo": lambda fleet: _retrofit(fleet, 1),
    "same-day": _same_day,
    "all-fell": lambda fleet: _same_day(fleet, fleet.truth.ratio),
    "service": _service,
    "no-rise": lambda fleet: _service(fleet, 1),
    "comeback": _comeback,
    "like-shops": lambda fleet: _comeback(fleet, 0.03, 20),
}


def write(folder: Path, designs: Sequence[str], seeds: range, truth: Truth) -> None:
    """A project with the fleet `design.seed` for each."""
    units, lines, settings = (
        [],
        list[Line](),
        ['[defaults]\nclock = "miles"\ncomponents.pump = { planned_cost = 600 }'],
    )
    for design, name in ((design, f"{design}.{seed}") for design in designs for seed in seeds):
        random = np.random.default_rng(zlib.crc32(name.encode()))
        fleet = _Fleet(
            random, truth, {f"{name}-{n}": float(random.integers(900)) for n in range(truth.units)}
        )
        lines += DESIGNS[design](fleet)
        units += [(unit, name, day, fleet.fitted.get(unit)) for unit, day in fleet.born.items()]
        when = (
            'date_column = "kit_fitted"'
            if fleet.fitted
            else f"date = {date.fromordinal(_FIRST.toordinal() + truth.day)}"
        )
        if fleet.fitted or design in ("same-day", "all-fell"):
            settings.append(f'[[changes]]\nname = "kit"\nfleet = "{name}"\ncomponent = "door"\n{when}')
    roster = pl.DataFrame(units, {"unit_id": str, "fleet": str, "born": float, "fitted": float}, orient="row")
    orders = pl.DataFrame(lines, _COLUMNS, orient="row", infer_schema_length=None).filter(
        pl.col("day") < _LAST
    )
    when_and_meter = {"date": _date("day"), "meter": ((pl.col("day") - pl.col("born")) * PACE).round()}
    files = {
        "work_orders": orders.join(roster, on="unit_id")
        .sort("day")
        .select("unit_id", *_COLUMNS[2:], **when_and_meter),
        "units": roster.select("unit_id", "fleet", in_service_date=_date("born"), kit_fitted=_date("fitted")),
        "meter_readings": roster.with_columns(day=float(_LAST)).select("unit_id", **when_and_meter),
    }
    (folder / "inbox").mkdir(parents=True)
    for name, rows in files.items():
        rows.write_csv(folder / "inbox" / f"{name}.csv", float_precision=2)
    (folder / "fleetlife.toml").write_text("\n\n".join(settings) + "\n")


def _date(column: str) -> pl.Expr:
    return pl.lit(_FIRST) + pl.duration(days=pl.col(column).floor())
