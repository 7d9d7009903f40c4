"""The dated timeline as a run on an earlier day would have made it, from tonight's believed records."""

from dataclasses import dataclass
from datetime import date

import polars as pl

from transforms.frames import looked_up
from transforms.timeline import keys
from transforms.timeline.ages import age_tracks, within_watch
from transforms.timeline.dated import activity_of, order_ages
from transforms.timeline.fleets import fleet_facts
from transforms.timeline.observation import watched_days
from transforms.timeline.rules import Rules
from transforms.timeline.spans import Period, fleet_spans
from warehouse.tables.names import UNIT


@dataclass(frozen=True, slots=True)
class Earlier:
    """Of dated fleets. `units` has every one, numbered as `unit`, which `orders` and `meters` have too."""

    fleets: pl.DataFrame
    units: pl.DataFrame
    orders: pl.DataFrame
    meters: pl.DataFrame
    days: pl.DataFrame

    @classmethod
    def of(
        cls, fleets: pl.DataFrame, units: pl.DataFrame, orders: pl.DataFrame, meters: pl.DataFrame
    ) -> "Earlier":
        has_left = pl.col("on_roster") & ~pl.col("is_active")
        listed = (
            units.select(
                *UNIT, "on_roster", "in_service_date", retired_date=pl.when(has_left).then("watched_until")
            )
            .join(fleets.select("fleet", "clock"), on="fleet")
            .sort(UNIT)
            .with_columns(unit=pl.int_range(pl.len()), is_excluded=False)
        )
        orders, meters = (looked_up(each, listed.select(*UNIT, "unit"), UNIT) for each in (orders, meters))
        seen = [
            meters.filter(source="reading").select("unit", "date", is_order=False),
            orders.select("unit", date="posted", is_order=True),
        ]
        days = keys.last_of_each_day(pl.concat(seen).rechunk().sort(keys.UNIT_DAY, maintain_order=True))
        return cls(fleets, listed, orders, meters.drop(UNIT), days)

    def on(self, day: date, fleets: list[str], rules: Rules) -> tuple[pl.DataFrame, ...]:
        """The tables of these fleets, their units, tracks and orders. Nothing after the day is read."""
        listed = self.units.filter(pl.col("fleet").is_in(fleets))
        is_known = (pl.col("date") <= day) & pl.col("unit").is_in(listed["unit"].implode())
        days, meters = self.days.filter(is_known), self.meters.filter(is_known)
        spans, _ = fleet_spans(activity_of(days, self.units), listed, Period(date.min, day, day), rules)
        units, _ = watched_days(listed, days, spans, day, rules)
        units, tracks, _ = age_tracks(units, meters, rules)
        units, ages = order_ages(days.filter("is_order"), units, meters, tracks)
        orders = self.orders.filter(is_known, pl.col("posted") <= day)
        orders = orders.with_columns(keys.looked_up(orders, ages, "age")).drop_nulls("age")
        tracks = within_watch(tracks, units).join(
            units.select("unit", *UNIT), on="unit", maintain_order="left"
        )
        described = fleet_facts(units).join(
            self.fleets.select("fleet", "acquisition_cost", "is_dated"), on="fleet"
        )
        return described, *(each.drop("unit") for each in (units, tracks, orders))
