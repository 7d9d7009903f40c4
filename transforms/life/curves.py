"""A fleet's cost curve as rows: the curve by age, the points behind it, and the paper's three fits."""

import numpy as np

from models.life import LifeEstimate, Ownership, average_cost_rate, economic_life
from models.life.fitting import FORMS, CurveFit
from models.life.points import observed
from transforms.life.fleet import Fleet
from transforms.life.rules import age_steps
from transforms.rows import Rows

_PAST_LIFE = 1.3  # so that a chart shows the average rising again


def add_fits(rows: Rows, fleet: Fleet, estimate: LifeEstimate, ownership: Ownership | None) -> None:
    fits = {fit.form: fit for fit in estimate.fits}
    for form in FORMS:
        fit = fits.get(form)
        best = fit and ownership and estimate.rises and economic_life(fit.curve, ownership, estimate.longest)
        rows.add(
            fleet.name,
            curve=form,
            b0=fit.curve.b0 if fit else np.nan,
            b1=fit.curve.b1 if fit else np.nan,
            b2=fit.curve.b2 if fit and form == "quadratic" else np.nan,
            scale=(fit and fit.curve.scale) or np.nan,
            p_value=fit.p_value if fit else np.nan,
            life=best.life if best else np.nan,
            is_selected=fit is estimate.chosen,
            reason=_verdict(fit, estimate.chosen, fleet.rules.cost_curve)
            if fit
            else "It would not curve upward.",
        )


def add_curve(rows: Rows, fleet: Fleet, estimate: LifeEstimate, ownership: Ownership | None) -> None:
    """At each multiple of the bin width, and at the economic life itself."""
    curve, life = estimate.curve, estimate.optimum.life if estimate.optimum else 0.0
    ages = np.union1d(age_steps(fleet.bin_width, max(estimate.fitted_until, _PAST_LIFE * life)), life)
    rows.add(
        fleet.name,
        age=ages,
        cost_rate=curve.rate(ages),
        cumulative_cost=curve.cumulative(ages),
        is_extrapolated=(ages < estimate.fitted_from) | (ages > estimate.fitted_until),
        resale_value=ownership.value(ages) if ownership else np.nan,
        average_cost_rate=np.append(np.nan, average_cost_rate(curve, ownership, ages[1:]))
        if ownership
        else np.nan,
    )


def add_points(rows: Rows, fleet: Fleet, estimate: LifeEstimate) -> None:
    units = fleet.history.units
    edges = age_steps(fleet.bin_width, float(units.end[units.has_true_age].max()))
    exposure, rate = observed(fleet.model, fleet.rules.downtime_cost, edges)
    kept = exposure > 1e-6 * edges[1]
    start, end = edges[:-1][kept], edges[1:][kept]
    is_fitted = (start + end > 2 * estimate.fitted_from) & (start + end <= 2 * estimate.fitted_until)
    rows.add(
        fleet.name,
        bin_start=start,
        bin_end=end,
        exposure=exposure[kept],
        cost_rate=rate[kept],
        is_fitted=is_fitted,
    )


def early_cost(estimate: LifeEstimate) -> float | None:
    """What a new unit costs above the curve's lowest rate, until it gets there.

    None unless units were seen young.
    """
    curve = estimate.curve
    if estimate.fitted_from > estimate.fitted_until / 10 or curve.warranty:
        return None
    lowest = curve.early_until(estimate.fitted_until)
    return max(float(curve.cumulative(lowest) - lowest * curve.rate(lowest)), 0.0)


def _verdict(fit: CurveFit, chosen: CurveFit, wanted: str | None) -> str:
    if wanted == chosen.form:
        return f"`cost_curve` asks for the {wanted}."
    if fit is chosen:
        return (
            "No bend is significant."
            if fit.form == "linear"
            else "Its bend is significant, and it fits best."
        )
    if chosen.form == "linear":
        return "Its bend is not significant." if wanted is None else "The line was kept."
    return f"The {chosen.form} fits better."
