"""Terms that move within a unit's period, such as a change or the time since a service.

They are fitted with all the model's other terms, on cells that are cut finer. One that is proven then enters
the model as a known multiple of its components' rates.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.linalg import block_diag

from models.arrays import Flags, Floats, Ints, floats
from models.history.history import History
from models.rates.regression import Design, regress
from models.rates.shrinkage import Prior
from models.rates.terms import Expected, Terms


@dataclass(frozen=True, slots=True)
class Shift:
    """A multiple of the failures of some components, its `members`: by cell in the `past`, and by unit ahead.

    `size` is the multiple of a repair's cost by unit ahead, and `dearer` that of each past repair.
    The last unit is one yet to be bought.
    """

    members: Flags
    past: Floats
    rate: Floats
    size: Floats | None = None
    dearer: Floats | float = 1.0


def alike(components: Ints, shifts: Sequence[Shift]) -> Iterator[tuple[Flags, list[Shift]]]:
    """The components in sets, each with the shifts that all of them share."""
    patterns = [tuple(bool(shift.members[each]) for shift in shifts) for each in components.tolist()]
    for pattern in sorted(set(patterns)):
        own = [shift for shift, applies in zip(shifts, pattern, strict=True) if applies]
        yield np.array([each == pattern for each in patterns]), own


@dataclass(frozen=True, slots=True)
class Cut:
    """Parts of the history's cells, in order of `cell`, each with its own `age` and `covariates`."""

    cell: Ints
    age: Floats
    covariates: Floats


@dataclass(frozen=True, slots=True)
class Slope:
    """Of the log rate, with its variance. The amounts' variance was `dispersion` times Poisson's."""

    value: float = 0.0
    variance: float = 0.0
    dispersion: float = 1.0


def first_slope(
    history: History,
    terms: Terms,
    cut: Cut,
    exposure: Floats,
    amounts: Floats,
    expected: Expected,
    size_dispersion: float | None = None,
) -> Slope:
    """The first covariate's, allowing for the others, the model's terms and each unit's own level."""
    cells, own, more = history.cells, terms.own, cut.covariates.shape[1]
    unit, usual = cells.unit[cut.cell], terms.prior

    def effects(coefficients: Floats) -> tuple[Floats, Floats]:
        values, slopes = terms.effects(coefficients[:own])
        return np.append(values, coefficients[own:]), floats(block_diag(slopes, np.eye(more)))

    design = Design(
        np.searchsorted(unit, np.arange(len(cells.heads))),
        *terms.between_knots(unit, cut.age),
        len(terms.knots) + cells.period[cut.cell],
        np.column_stack([history.pace[cut.cell], cut.covariates]),
        terms.z,
        effects,
    )
    term, added = len(terms.places), np.ones(more)
    prior = Prior(
        np.zeros(len(usual.mean) + more),
        np.insert(usual.variance, own, expected.sd**2 * added),
        np.insert(usual.jumps, own, 0 * added),
        np.concatenate([usual.term[:own], term + np.arange(more), usual.term[own:] + more]),
        np.insert(usual.presence, term, expected.presence * added),
    )
    scale = amounts.sum() / exposure.sum()
    if size_dispersion:
        fit = regress(design, prior, exposure, amounts / scale, size_dispersion=size_dispersion)
    else:
        fit = regress(design, prior, exposure * scale, amounts)
    return Slope(float(fit.coefficients[own]), float(fit.root[own] @ fit.root[own]), fit.dispersion)
