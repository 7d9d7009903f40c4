"""A fleet's economic life from its cost records."""

from dataclasses import dataclass, replace

import numpy as np

from models.arrays import Floats
from models.life.curves import CostCurve, EconomicLife, Ownership, economic_life
from models.life.fitting import FORMS, CurveFit, fit_curves
from models.life.panel import CostRecords, Screened, screen
from models.life.resampling import LONGEST, life_interval

FEWEST_ORDERS = 5
FEWEST_UNITS = 3  # for an interval


class TooFewCosts(ValueError):
    """The records cannot support a curve."""


@dataclass(frozen=True, slots=True)
class LifeEstimate:
    """`optimum` is None unless cost `rises` significantly, and fast enough to pay for a new unit.

    Orders were capped at `cap`. `unit_factors` are the units' costs as multiples of the curve.
    """

    fits: tuple[CurveFit, ...]
    chosen: CurveFit
    rises: bool
    optimum: EconomicLife | None
    lower: float | None
    upper: float | None
    units: int
    fitted_from: float
    fitted_until: float
    cap: float
    unit_factors: Floats

    @property
    def longest(self) -> float:
        """No life is sought beyond this age."""
        return LONGEST * self.fitted_until


def estimate_life(
    records: CostRecords,
    ownership: Ownership | None,
    random: np.random.Generator,
    *,
    bin_width: float | None = None,
    burn_in: float = 0.0,
    form: str | None = None,
    warranty: float = 0.0,
    warranty_rate: float = 0.0,
) -> LifeEstimate:
    """Fit cost against age, and find the economic life with its 95% interval.

    Early failures and thinly watched ages are left out, and lone large orders are capped with their
    excess spread over all ages. Without `ownership`, only the curve is fitted. The records should hold
    what repairs cost whoever paid; until the age `warranty`, the owner pays only `warranty_rate`. Raises
    `TooFewCosts`.
    """
    if form is not None and form not in FORMS:
        raise ValueError(f"form must be one of {', '.join(FORMS)}")
    screened = _screened(records, bin_width, burn_in)
    panel = screened.panel
    candidates = fit_curves(panel, form)
    cover = {"warranty": warranty, "warranty_rate": warranty_rate}
    fits = {name: replace(fit, curve=replace(fit.curve, **cover)) for name, fit in candidates.fits.items()}
    chosen = fits[candidates.chosen.form]
    curve, units = chosen.curve, int(np.count_nonzero(panel.exposure.any(axis=1)))
    oldest = min(float(panel.edges[-1]), float(records.end.max()))
    optimum = economic_life(curve, ownership, LONGEST * oldest) if ownership and candidates.rises else None
    lower = upper = None
    if ownership and optimum and units >= FEWEST_UNITS:
        low, high = life_interval(
            panel, candidates, ownership, form and chosen.form, random, CostCurve(0, 0, **cover)
        )
        lower, upper = min(low, optimum.life), max(high, optimum.life) if high < np.inf else None
    return LifeEstimate(
        fits=tuple(fits.values()),
        chosen=chosen,
        rises=candidates.rises,
        optimum=optimum,
        lower=lower,
        upper=upper,
        units=units,
        fitted_from=float(panel.edges[0]),
        fitted_until=oldest,
        cap=screened.cap,
        unit_factors=candidates.weighted.unit_factors(candidates.chosen.curve.rate(panel.mean_age)),
    )


def _screened(records: CostRecords, bin_width: float | None, burn_in: float) -> Screened:
    if not np.any(records.end > np.maximum(records.start, burn_in)):
        raise TooFewCosts("no usage was watched" + (" beyond burn_in" if burn_in else ""))
    screened = screen(records, bin_width, burn_in)
    panel = screened.panel
    if np.count_nonzero(panel.cost) < FEWEST_ORDERS or np.count_nonzero(panel.cost.any(axis=0)) < 3:
        raise TooFewCosts(f"it takes {FEWEST_ORDERS} orders with a cost, at 3 or more well-watched ages")
    if panel.cost.sum() <= 0:
        raise TooFewCosts("the credits are as large as the costs")
    return screened
