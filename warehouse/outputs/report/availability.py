"""How much of the time a fleet's units are fit for use, by age."""

from collections.abc import Iterator

from models.wording import percent
from warehouse.outputs.report import axes, svg
from warehouse.outputs.report.elements import Picture
from warehouse.outputs.report.fleet_rows import Fleet, column
from warehouse.outputs.run_facts import Row

_THIN = 0.1  # of the units in the best-watched bin


def availability_pictures(fleet: Fleet) -> Iterator[Picture]:
    title, bins = "Availability by age", fleet.rows["ram"]
    if not bins:
        yield Picture(title, "It needs `downtime_hours` or `closed_date` on the orders.")
        return
    most = max(column(bins, "units"))
    bins = [row for row in bins if row["units"] >= _THIN * most]
    ages = [(row["bin_start"] + row["bin_end"]) / 2 / fleet.scale for row in bins]
    shares = column(bins, "availability")
    layers = [svg.line(ages, shares, "main"), svg.dots(ages, shares, "main")]
    y = axes.shares("Time not down for any work", min(shares))
    yield Picture(
        title, _change(fleet, bins), svg.Chart(fleet.age_axis(fleet.ages(bins, "bin_end")), y, layers)
    )


def _change(fleet: Fleet, bins: list[Row]) -> str:
    third = len(bins) // 3
    if not third:
        return f"A unit is available {_pooled(bins)} of the time."
    young, old = bins[:third], bins[-third:]
    return (
        f"A unit is available {_pooled(young)} of the time "
        f"up to {fleet.age(young[-1]['bin_end'])}, and {_pooled(old)} "
        f"from {fleet.age(old[0]['bin_start'])} on."
    )


def _pooled(bins: list[Row]) -> str:
    """Time up is taken to go with usage."""
    whole = sum(row["exposure"] / row["availability"] for row in bins)
    return percent(sum(column(bins, "exposure")) / whole, 1)
