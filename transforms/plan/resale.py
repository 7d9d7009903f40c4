"""What outgoing units should fetch."""

import numpy as np

from models.arrays import Floats
from models.plan.places import Places, Purchases
from transforms.plan.fleets import PlannedFleet


def resale_of(fleet: PlannedFleet, places: Places, purchases: Purchases, listed: Floats) -> Floats:
    """The roster's value, run down to the day of sale; else a new unit's, run down; else the salvage value.

    With no rate at which values fall, the roster's holds for a year. NaN where nothing says.
    """
    place, is_todays = purchases.place, purchases.generation == 1
    rate, salvage = fleet.facts["depreciation"], fleet.rules.salvage_value
    listed = np.where(is_todays, listed[place], np.nan)
    if rate and fleet.price:
        used = places.keeping.usage[place] * (purchases.time - purchases.since)
        used += places.keeping.age[place] * (is_todays & np.isnan(listed))
        value = np.where(np.isnan(listed), max(fleet.facts["resale"], salvage), listed)
        fetched = value + (value - salvage).clip(min=0) * np.expm1(-rate * used)
    else:
        fetched = np.where((purchases.time <= 1) & ~np.isnan(listed), listed, salvage or np.nan)
    return np.where(is_todays & places.is_empty[place], np.nan, fetched)
