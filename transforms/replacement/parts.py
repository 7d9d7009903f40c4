"""A component's part numbers side by side: what each costs a mile, and when each is best replaced."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import polars as pl

from models.wording import age, percent, whole
from transforms.findings import Finding
from transforms.replacement.case import case_of
from transforms.replacement.components import Component
from transforms.replacement.costs import Cost
from transforms.replacement.policies import policy_rows
from transforms.replacement.wear import Row, lifetime_wear
from warehouse.tables.changes import FIRST_PART, PART_ADVICE, PART_LIVES, UNNAMED_PART
from warehouse.tables.names import SERIES

_PART = (*SERIES, "part_id")
_Z = 1.96
_MOST_COSTED = 10  # part numbers of one component, for speed


@dataclass(frozen=True, slots=True)
class Compared:
    lives: pl.DataFrame
    advice: pl.DataFrame
    findings: list[Finding]


def jobs_with_bought_parts(jobs: pl.DataFrame, parts: pl.DataFrame) -> pl.DataFrame:
    """Of each kind of replacement, only those that fitted the part now bought, if any with a cost did."""
    if (bought := parts.filter("is_bought").select(*_PART, "is_bought")).is_empty():
        return jobs
    is_own = pl.col("is_bought").is_not_null() & pl.col("cost").is_not_null()
    marked = jobs.join(bought, on=_PART, how="left", maintain_order="left")
    return marked.filter(is_own | ~is_own.any().over(*SERIES, "has_failed")).drop("is_bought")


def compared(
    components: Sequence[Component], parts: pl.DataFrame, fits: pl.DataFrame, jobs: pl.DataFrame
) -> Compared:
    """`jobs` are all the replacements, at as-of prices."""
    known = {(each.fleet, each.name): each for each in components}
    weibulls = fits.filter(distribution="weibull").rows_by_key(_PART, named=True, unique=True)
    shown = fits.sort(~pl.col("is_selected"), "distribution").unique(_PART, keep="first")
    rows = parts.join(shown, on=_PART).join(_dearer(jobs, parts), on=_PART, how="left")
    lives, advice, findings = list[Row](), list[Row](), list[Finding]()
    for series, own in rows.sort(-pl.col("is_bought").cast(int), -pl.col("lives"), "part_id").group_by(
        SERIES
    ):
        found = own.to_dicts()
        if component := known.get((series[0], series[1])):
            for row in found[:_MOST_COSTED]:
                row |= _costed(component, row, weibulls[*series, row["part_id"]])
            advice += _switch(component, found)
            findings += _said(component, found)
        lives += ({name: row.get(name) for name in PART_LIVES.names} for row in found)
    return Compared(PART_LIVES.frame(lives).sort(_PART), PART_ADVICE.frame(advice).sort(SERIES), findings)


def _dearer(jobs: pl.DataFrame, parts: pl.DataFrame) -> pl.DataFrame:
    """By how much each part's jobs cost more than those of their kind that the policies are costed on."""
    jobs, kind = jobs.join(parts, on=SERIES, how="semi").drop_nulls("cost"), [*SERIES, "has_failed"]
    usual = jobs_with_bought_parts(jobs, parts).group_by(kind).agg(usual=pl.col("cost").median())
    extra = (pl.col("cost") - pl.col("usual")).cast(pl.Float64)
    return (
        jobs.join(usual, on=kind)
        .group_by(_PART)
        .agg(dearer=extra.median(), dearer_error=(1.25 * extra.std() / pl.len().sqrt()).round(6))
    )


def _costed(component: Component, fit: Row, weibull: Row) -> Row:
    def priced(cost: Cost | None) -> Cost | None:
        return cost and replace(cost, mean=max(cost.mean + (fit["dearer"] or 0), cost.mean / 100))

    costs = replace(
        component.costs, failure=priced(component.costs.failure), planned=priced(component.costs.planned)
    )
    found: Row = {"failure_cost": costs.failure and costs.failure.mean}
    if fit["is_selected"] and fit["scale"]:
        own = replace(component, costs=costs, lifetime=lifetime_wear(fit, weibull))
        policies = {row["policy"]: row for row in policy_rows(own, case_of(own))[0]}
        chosen = next(
            (row for row in policies.values() if row.get("is_recommended")), policies["run_to_failure"]
        )
        found |= {
            "failure_cost_rate": policies["run_to_failure"].get("cost_rate"),
            "cost_rate": chosen.get("cost_rate"),
            "line": "preventive" if chosen.get("age") else "corrective",
        }
        if fit["lives_differ"] and not (component.practice and component.practice.is_on_condition):
            found |= {
                "replacement_age": policies["age"].get("age"),
                "is_justified": policies["age"].get("is_justified"),
            }
    return found


def _error(row: Row) -> float:
    """Of its cost rate, from those of its mean life and its price."""
    life = math.log(row["mean_life_upper"] / row["mean_life_lower"]) / (2 * _Z)
    return float(row["cost_rate"] * math.hypot(life, (row["dearer_error"] or 0) / row["failure_cost"]))


def _switch(component: Component, rows: list[Row]) -> Iterator[Row]:
    """Only a part that gave way to today's is known to do the same job."""
    known = [
        row for row in rows if all(row.get(name) for name in ("cost_rate", "mean_life_upper", "failure_cost"))
    ]
    bought = next((row for row in known if row["is_bought"]), None)
    earlier = [row for row in known if bought and row["successor"] == bought["part_id"]]
    best = min(
        (row for row in earlier if row["part_id"] != UNNAMED_PART),
        key=lambda row: row["cost_rate"],
        default=None,
    )
    if not (bought and best and component.usage and (failure := component.costs.failure)):
        return
    gain, error = bought["cost_rate"] - best["cost_rate"], math.hypot(_error(bought), _error(best))
    if gain > _Z * error:
        saving, not_cash = gain * component.usage, failure.downtime / failure.mean
        yield {
            "fleet": component.fleet,
            "action": "switch_part",
            "component": component.name,
            "part_id": best["part_id"],
            "cost": 0.0,
            bought["line"]: -saving * (1 - not_cash),
            "downtime": -saving * not_cash,
            "error": error * component.usage,
            "reason": f"It costs {percent(gain / bought['cost_rate'])} less to run than "
            f"{bought['part_id']}, which is fitted now. "
            f"Going back to it saves {whole(saving)} a year, if it can still be had at its "
            "price.",
        }


def _said(component: Component, rows: list[Row]) -> Iterator[Finding]:
    if not rows[0]["lives_differ"]:
        return
    lives = [
        f"{row['part_id']} lasts "
        + (age(row["mean_life"], component.clock) if row["mean_life"] else "longer than can yet be measured")
        for row in rows[:4]
        if row["part_id"] != FIRST_PART
    ]
    basis = (
        f"The component's life is that of {rows[0]['part_id']}, which is now bought"
        if rows[0]["is_bought"]
        else "The component's life is that of their mix"
    )
    message = (
        f"The part numbers of {component.name} differ in life: {', '.join(lives)}. {basis}, and each fitted "
        "piece is due at its own part's age."
    )
    yield Finding("parts_differ", message, component.fleet, component=component.name)
