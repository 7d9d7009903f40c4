"""Which new unit took which old one's place. No roster says so, but the dates show it."""

import numpy as np
import polars as pl

from transforms.frames import by_fleet, float_column

HANDOVER_DAYS = 92  # by which a new unit may come before or after the day on which it is expected


def with_successors(places: pl.DataFrame, arrivals: pl.DataFrame) -> pl.DataFrame:
    """Adds `successor_id`. Each arrival fills its fleet's place that is `expected` nearest to when it `came`.

    A place takes one that comes between `opens` and `closes`, either of which may be NULL. Ties go to the
    first place.
    """
    places, fleets = places.with_row_index("place"), places["fleet"].unique().to_list()
    places_of, arrivals_of = (by_fleet(each, fleets) for each in (places, arrivals.sort("came", "unit_id")))
    filled: list[str | None] = [None] * places.height
    for fleet in fleets:
        own, new = places_of(fleet), arrivals_of(fleet)
        expected, opens, closes = (float_column(own, name) for name in ("expected", "opens", "closes"))
        numbers = own["place"].to_list()
        for unit, came in zip(new["unit_id"], float_column(new, "came"), strict=True):
            gaps = np.where((came < opens) | (came > closes), np.inf, np.abs(came - expected))
            if np.isfinite(gaps[nearest := int(gaps.argmin())]):
                filled[numbers[nearest]], expected[nearest] = unit, np.inf
    return places.drop("place").with_columns(successor_id=pl.Series(filled, dtype=pl.String))


def vacated(roster: pl.DataFrame) -> pl.DataFrame:
    """The places of the units that have a day on which they `left`."""
    left, handover = pl.col("left"), pl.duration(days=HANDOVER_DAYS)
    return roster.drop_nulls("left").select(
        "fleet", "unit_id", expected=left, opens=left - handover, closes=left + handover
    )
