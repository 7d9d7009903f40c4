"""A fitted cost curve as tables: the three fits, the curves by age, and the points behind them."""

import numpy as np
import polars as pl

from models.life import CostRecords, LifeEstimate, Ownership, average_cost_rate, economic_life
from models.life.fitting import FORMS, CurveFit
from models.life.panel import bin_of
from models.life.screening import watched_below, watching
from transforms.life.fleet import Fleet
from transforms.life.rules import age_steps
from transforms.life.screening import fitted_side
from warehouse.tables.life import COST_CURVE_FITS

_PAST_LIFE = 1.3  # so that a chart shows the average rising again


def fits_table(fleet: Fleet, estimate: LifeEstimate, ownership: Ownership | None) -> pl.DataFrame:
    rows = {
        form: {
            "fleet": fleet.name,
            "curve": form,
            "is_selected": False,
            "reason": "It would not curve upward.",
        }
        for form in FORMS
    }
    for fit in estimate.fits:
        best = economic_life(fit.curve, ownership, estimate.longest) if ownership and estimate.rises else None
        rows[fit.form] |= {
            "b0": fit.curve.b0,
            "b1": fit.curve.b1,
            "b2": fit.curve.b2 if fit.form == "quadratic" else None,
            "scale": fit.curve.scale,
            "p_value": fit.p_value,
            "life": best.life if best else None,
            "is_selected": fit is estimate.chosen,
            "reason": _verdict(fit, estimate.chosen, fleet.rules.cost_curve),
        }
    return COST_CURVE_FITS.frame(rows.values())


def curves_table(fleet: Fleet, estimate: LifeEstimate, ownership: Ownership | None) -> pl.DataFrame:
    """At each multiple of the bin width, and at the economic life itself."""
    curve, life = estimate.chosen.curve, estimate.optimum.life if estimate.optimum else 0.0
    ages = np.union1d(age_steps(fleet.bin_width, max(estimate.fitted_until, _PAST_LIFE * life)), life)
    columns = {
        "age": ages,
        "cost_rate": curve.rate(ages),
        "cumulative_cost": curve.cumulative(ages),
        "is_extrapolated": (ages < estimate.fitted_from) | (ages > estimate.fitted_until),
    }
    if ownership:
        columns["resale_value"] = ownership.value(ages)
        columns["average_cost_rate"] = np.append(np.nan, average_cost_rate(curve, ownership, ages[1:]))
    return pl.DataFrame(columns).with_columns(fleet=pl.lit(fleet.name))


def points_table(fleet: Fleet, records: CostRecords, estimate: LifeEstimate) -> pl.DataFrame:
    edges = age_steps(fleet.bin_width, float(records.end.max()))
    exposure = np.diff(watched_below(records.start, records.end, edges))
    is_fitted = fitted_side(records.age, estimate) == 0
    cost = np.where(is_fitted, records.cost.clip(-estimate.cap, estimate.cap), records.cost)
    spent = np.bincount(bin_of(records.age, edges).clip(0, exposure.size - 1), cost, exposure.size)
    middle = (edges[:-1] + edges[1:]) / 2
    points = pl.DataFrame(
        {
            "bin_start": edges[:-1],
            "bin_end": edges[1:],
            "exposure": exposure,
            "cost_rate": spent,
            "is_fitted": fitted_side(middle, estimate) == 0,
        }
    )
    return points.filter(pl.col("exposure") > 1e-6 * edges[1]).with_columns(
        pl.col("cost_rate") / pl.col("exposure"), fleet=pl.lit(fleet.name)
    )


def early_cost(records: CostRecords, estimate: LifeEstimate) -> float | None:
    """A unit's mean cost before the fitted ages, above the curve's. None unless units were seen from new."""
    if records.start.min() > estimate.fitted_from / 10 or estimate.chosen.curve.warranty:
        return None
    early = fitted_side(records.age, estimate) < 0
    spent = np.sum(records.cost[early] / watching(records.start, records.end, records.age[early]))
    return max(float(spent - estimate.chosen.curve.cumulative(estimate.fitted_from)), 0.0)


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
