"""A fleet's recorded cost by age, restated as what a new unit would cost today."""

import numpy as np

from models.arrays import Floats, ratio, sums
from models.history.screening import watched_below
from models.rates.model import FleetModel


def observed(model: FleetModel, downtime_cost: float, edges: Floats) -> tuple[Floats, Floats]:
    """The usage watched between these ages, and the cost for each unit of it.

    A cell's is spread over its ages.
    """
    history, cells = model.history, model.history.cells
    design, repairs, cost = model.terms.design(history), history.repairs, np.zeros(len(cells.unit))
    invoiced = history.paperwork.invoiced[cells.period]
    if model.whole and model.size:
        multiple = model.whole.against_new(design, cells.unit) * model.size.against_new(design, cells.unit)
        cost += ratio(sums(repairs.cell, repairs.cost, len(cost)) * repairs.loading, multiple)
    for work, amounts, price in (
        (model.preventive, history.preventive, 1.0),
        (model.downtime, history.downtime, downtime_cost * invoiced),
    ):
        if work:
            cost += price * amounts.by_cell * amounts.loading / work.rate.against_new(design, cells.unit)
    start = cells.end - (cells.end - cells.start) * cells.share_after(
        np.full(len(history.bought), history.burn_in)
    )
    is_used = history.units.has_true_age[cells.unit] & (cells.end > start)
    exposure = history.preventive.exposure * (1 - history.silent)
    watched, spent = (
        np.diff(
            watched_below(
                start[is_used], cells.end[is_used], edges, each[is_used] / (cells.end - start)[is_used]
            )
        )
        for each in (exposure, cost)
    )
    watched *= watched > 1e-9 * watched.max(initial=0)
    return watched, ratio(spent, watched)
