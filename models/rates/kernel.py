"""The regression's pass over the cells, compiled. Importing this module imports numba, which is slow."""

import numpy as np

from models.arrays import Floats, Ints
from models.jit import jit


def _accumulate(
    heads: Ints,
    knot: Ints,
    along: Floats,
    period: Ints,
    covariates: Floats,
    exposure: Floats,
    amounts: Floats,
    rates: Floats,
    slopes: Floats,
    unit_rates: Floats,
    dispersion: float,
    frailty_variance: float,
    is_size: bool,
    mean: Floats,
    by_unit: Floats,
    totals: Floats,
    information: Floats,
    score: Floats,
) -> None:
    """Fills the last five. The columns are those of `rates`, at the knots and in the periods, then the rest.

    `by_unit` gets each unit's sum of mean × derivative. `totals` gets what it had and was due, and its
    scatter about its own multiple of the mean, with that scatter's degrees of freedom.
    """
    width = 3 + len(slopes)
    columns, values = np.arange(width) + len(rates) - 3, np.ones(width)
    for unit in range(len(heads) - 1):
        seen = due = 0.0
        for cell in range(heads[unit], heads[unit + 1]):
            rate = (1 - along[cell]) * rates[knot[cell]] + along[cell] * rates[knot[cell] + 1]
            log = 0.0
            for each in range(len(slopes)):
                log += slopes[each] * covariates[cell, each]
            rate *= rates[period[cell]] * unit_rates[unit] * (np.exp(log) if log else 1.0)
            mean[cell] = exposure[cell] * rate
            seen += amounts[cell] / rate if is_size else amounts[cell]
            due += exposure[cell] if is_size else mean[cell]
        totals[0, unit], totals[1, unit] = seen, due
        frailty = (dispersion + frailty_variance * seen) / max(
            dispersion + frailty_variance * due, dispersion / 20
        )
        for cell in range(heads[unit], heads[unit + 1]):
            if mean[cell] <= 0:
                continue
            expected = exposure[cell] if is_size else mean[cell]
            amount, share = amounts[cell] * expected / mean[cell], expected / due
            totals[2, unit] += (amount - seen * share) ** 2
            totals[3, unit] += seen * share * (1 - share)
            younger, older = (1 - along[cell]) * rates[knot[cell]], along[cell] * rates[knot[cell] + 1]
            columns[0], columns[1], columns[2] = knot[cell], knot[cell] + 1, period[cell]
            values[0], values[1] = younger / (younger + older), older / (younger + older)
            for each in range(len(slopes)):
                values[3 + each] = covariates[cell, each]
            for row in range(width):
                by_unit[unit, columns[row]] += expected * values[row]
                score[columns[row]] += (amount - frailty * expected) * values[row]
                for other in range(width):
                    information[columns[row], columns[other]] += (
                        frailty * expected * values[row] * values[other]
                    )


accumulate = jit(_accumulate, nogil=True, error_model="numpy")
