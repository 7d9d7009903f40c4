"""What a warranty covers for each unit, and what it leaves to the owner."""

from dataclasses import dataclass

import numpy as np

from models.arrays import Floats, ratio, sums
from models.history.cells import Cells
from models.history.jobs import Jobs
from models.history.records import CORRECTIVE, Lines, Records
from models.history.warranty import Warranty, covered_until, found_warranty, with_recording
from models.units import DAYS_PER_YEAR


@dataclass(frozen=True, slots=True)
class Cover:
    """A warranty, and the age at which it ends for each unit and for a new one.

    For each unit of usage under it, the owner has lately paid `cost`. If its repairs are not recorded, he has
    still had these `failures`, and these `by_component`. It `hides_cost` if no later repair was paid for yet.
    """

    warranty: Warranty
    until: Floats
    new_until: float
    cost: float
    failures: float
    by_component: Floats
    hides_cost: bool


def cover_of(
    records: Records,
    years: float | None,
    usage: float | None,
    bought: Floats,
    cells: Cells,
    watched: Floats,
    jobs: Jobs,
) -> Cover | None:
    """Of the warranty that is set, or else found. `watched` is each cell's usage."""
    if records.today is None or not records.units.has_true_age.any():
        return None
    visits = jobs.visits.where(
        (jobs.visits.kind == CORRECTIVE) & records.units.has_true_age[jobs.visits.unit]
    )
    failures = visits.where(visits.is_work & ~visits.is_entry)
    if years is None and usage is None:
        warranty = found_warranty(records, bought, failures)
    else:
        warranty = Warranty(years or None, usage) if years or usage else None
    if not warranty or not (until := covered_until(warranty, records, bought)).any():
        return None
    warranty = with_recording(warranty, records, until, failures)
    recency = 0.5 ** ((records.today - cells.edges[1:]) / DAYS_PER_YEAR)
    under = recency[cells.period] @ (watched * (1 - cells.share_after(until)))

    def weight(lines: Lines) -> Floats:
        return ratio((lines.age < until[lines.unit]) * recency[cells.period_of(lines.day)], under)

    repairs, is_left = jobs.repairs, not warranty.is_recorded
    return Cover(
        warranty,
        until,
        float(until[until > 0].mean()),
        max(float(weight(repairs) @ np.nan_to_num(repairs.cost)), 0.0),
        float(weight(failures).sum()) * is_left,
        sums(
            repairs.component % jobs.components, weight(repairs) * repairs.is_work * is_left, jobs.components
        ),
        not np.any(repairs.cost[repairs.age >= until[repairs.unit]] > 0),
    )
