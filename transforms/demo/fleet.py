"""One drawn fleet, and its roster and meter readings."""

from dataclasses import dataclass
from datetime import date

import numpy as np
import polars as pl

from models.demo.design import DAYS_A_YEAR, VALUE_KEPT, Design, Part
from models.demo.jobs import Jobs, draw_jobs
from models.demo.units import Ints, Units, draw_units

LAST_DAY = date(2025, 9, 30)


@dataclass(frozen=True, slots=True)
class Fleet:
    """`days` is the length of the records, which end on `LAST_DAY`."""

    design: Design
    days: int
    units: Units
    ids: pl.Series
    jobs: tuple[Jobs, ...]

    def dates(self, days: Ints) -> pl.Series:
        return pl.Series(np.datetime64(LAST_DAY) + (days - self.days).astype("timedelta64[D]"))

    def part_id(self, part: Part) -> str:
        return f"{self.design.prefix}-{part.id.upper()}"


def draw_fleet(design: Design, count: int, days: int, random: np.random.Generator) -> Fleet:
    units = draw_units(design, count, days, random)
    width = max(len(str(count)), 3)
    ids = pl.Series([f"{design.prefix}-{number:0{width}}" for number in range(1, count + 1)])
    return Fleet(design, days, units, ids, tuple(draw_jobs(design, units, days, random)))


def roster(fleet: Fleet, random: np.random.Generator) -> pl.DataFrame:
    design, units = fleet.design, fleet.units
    years = (units.last_day - units.bought) / DAYS_A_YEAR
    price = np.round(design.price * random.uniform(0.96, 1.04, units.count), -2)
    frame = pl.DataFrame(
        {
            "unit_id": fleet.ids,
            "fleet": design.name,
            "in_service_date": fleet.dates(units.bought),
            "in_service_meter": pl.Series(
                [None if design.clock == "days" else 0] * units.count, dtype=pl.Int64
            ),
            "retired_date": fleet.dates(units.last_day),
            "acquisition_cost": price.astype(np.int64),
            "resale_value": np.round(price * VALUE_KEPT**years, -2).astype(np.int64),
            "make": np.array(design.makes)[units.make],
            "depot": random.choice(design.depots, units.count),
        }
    )
    return frame.with_columns(pl.when(pl.Series(units.is_retired)).then("retired_date").name.keep())


def readings(fleet: Fleet) -> pl.DataFrame:
    """A reading each quarter, and on a unit's last day. A fleet on the calendar has none."""
    knots = fleet.units.knots
    is_read = np.diff(knots, prepend=0) > 0
    is_read &= (knots > fleet.units.bought[:, None]) & (fleet.design.clock != "days")
    return pl.DataFrame(
        {
            "unit_id": fleet.ids.gather(np.nonzero(is_read)[0]),
            "date": fleet.dates(knots[is_read]),
            "meter": np.round(fleet.units.ages[is_read]).astype(np.int64),
        }
    )
