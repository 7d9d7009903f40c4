"""Whether it helped: before and after, groups of units, services, shops, and each fitted life."""

import math
from collections.abc import Iterator
from itertools import cycle, groupby

import numpy as np

from models.distributions import distribution
from models.wording import counted, number, percent
from warehouse.outputs.report import axes, svg
from warehouse.outputs.report.elements import Grid, Picture
from warehouse.outputs.report.fleet_rows import Fleet, column
from warehouse.outputs.run_facts import Row

_STYLES = ("main", "accent", "good", "muted")
_PAPER = (0.001, 0.01, 0.1, 0.3, 0.63, 0.9, 0.99)


def change_pictures(fleet: Fleet) -> Iterator[Picture]:
    for effect in fleet.all("changes", measure="failures"):
        yield _before_and_after(fleet, effect)
    for attribute, rows in groupby(fleet.rows["group_mcf"], lambda row: row["attribute"]):
        yield _groups(fleet, attribute, list(rows))
    for component, rows in groupby(fleet.rows["failed_by"], lambda row: row["component"]):
        yield _probability_plot(fleet, component, list(rows))


def _before_and_after(fleet: Fleet, effect: Row) -> Picture:
    title, rows = f"Before and after: {effect['change']}", fleet.all("change_rates", change=effect["change"])
    if not rows:
        return Picture(title, effect["reason"])
    most = max(column(rows, "unit_years"))
    rows = [row for row in rows if row["unit_years"] >= most / 5]
    middles = [row["years_since"] + 0.25 for row in rows]
    rates = [row["failures"] / row["unit_years"] for row in rows]
    after = [row for row in rows if row["years_since"] >= 0]
    without = (
        sum(column(after, "failures")) / (sum(column(after, "unit_years")) or math.nan) / effect["ratio"]
    )
    x = axes.amounts("Years since each unit's change", [middles[0] - 0.25, middles[-1] + 0.25], is_tight=True)
    y = axes.amounts("Failures a year, per changed unit", [*rates, without])
    layers = [
        svg.line([0, 0], [0, y.high], "muted"),
        svg.dots(middles, rates, "main", "Recorded"),
        svg.line([0, x.high], [without] * 2, "accent dashed", "Without the change"),
    ]
    return Picture(title, effect["reason"], svg.Chart(x, y, layers))


def _groups(fleet: Fleet, attribute: str, rows: list[Row]) -> Picture:
    """With more groups than colours, the highest and the lowest."""
    curves = {value: list(own) for value, own in groupby(rows, lambda row: row["value"])}
    common = min(len(own) for own in curves.values()) - 1
    ranked = sorted(curves, key=lambda value: -curves[value][common]["mcf"])
    shown = ranked if len(ranked) <= len(_STYLES) else [*ranked[:2], *ranked[-2:]]
    layers = [
        svg.line(fleet.ages(curves[value]), column(curves[value], "mcf"), style, value)
        for value, style in zip(shown, _STYLES, strict=False)
    ]
    high, low = (curves[ranked[end]][common] for end in (0, -1))
    conclusion = (
        f'From {fleet.age(rows[0]["age"])} to {fleet.age(high["age"])}, a unit of "{ranked[0]}" has '
        f'{number(high["mcf"])} failures, and one of "{ranked[-1]}" {number(low["mcf"])}.'
    )
    chart = svg.Chart(
        fleet.age_axis(fleet.ages(rows)), axes.amounts("Failures per unit", column(rows, "mcf")), layers
    )
    return Picture(f"Failures by {attribute} (MCF)", conclusion, chart)


def _probability_plot(fleet: Fleet, component: str, rows: list[Row]) -> Picture:
    """On Weibull paper, where a Weibull life is a straight line whose slope is its shape."""
    layers, said = [], []
    for (part, own), style in zip(groupby(rows, lambda row: row["part_id"]), cycle(_STYLES)):
        points, fit = list(own), fleet.first("lives", component=component, part_id=part)
        ages = np.array(column(points, "age"))
        hazards = np.log(column(points, "hazard")).tolist()
        layers.append(svg.dots(np.log(ages / fleet.scale).tolist(), hazards, style, part or "Recorded"))
        if fit:
            span = np.geomspace(ages.min() / 1.2, ages.max() * 1.2, 30)
            fitted = distribution(fit["distribution"], fit["shape"], fit["scale"]).cumulative_hazard(span)
            layers.append(
                svg.line(
                    np.log(span / fleet.scale).tolist(),
                    np.log(fitted.clip(min=1e-9)).tolist(),
                    f"{style} dashed",
                )
            )
            said.append(f"{part or ''} {fleet.age(fit['mean_life'])}".strip())
    ticks = [(math.log(-math.log1p(-share)), f"{100 * share:g}%") for share in _PAPER]
    lowest = math.log(min(column(rows, "hazard")))
    ticks = ticks[max(sum(at <= lowest for at, _ in ticks) - 1, 0) :]
    y = axes.Axis("Share failed", ticks[0][0], ticks[-1][0] + 0.3, ticks)
    x = axes.logarithms(f"Age of the piece in {fleet.unit}", fleet.ages(rows))
    return Picture(
        f"Probability plot: {component}", f"Mean life: {'; '.join(said)}.", svg.Chart(x, y, layers)
    )


def part_numbers(fleet: Fleet) -> Grid:
    def rate(row: Row, name: str) -> str:
        return "–" if row[name] is None else number(row[name] * fleet.scale)

    rows = [
        (
            row["component"],
            row["part_id"] + " (now bought)" * row["is_bought"],
            f"{row['lives']:,}",
            fleet.age(row["mean_life"]) if row["mean_life"] else "–",
            rate(row, "failure_cost_rate"),
            rate(row, "cost_rate"),
        )
        for row in fleet.rows["part_lives"]
    ]
    headers = (
        "Component",
        "Part",
        "Pieces",
        "Mean life",
        f"Cost per {fleet.one_unit}",
        "With its best policy",
    )
    return Grid(headers, rows, (0, 1))


def workshops(fleet: Fleet) -> Grid:
    rows = [
        (
            row["shop"] + " (clearly worse)" * row["is_worse"],
            counted(row["repairs"], "repair"),
            f"{percent(row['excess'])} ({percent(row['lower'])} to {percent(row['upper'])})",
            fleet.money(row["yearly_cost"]),
        )
        for row in fleet.rows["comebacks"]
    ]
    return Grid(("Shop", "Judged on", "Come back beyond chance", "Cost a year"), rows)


def services(fleet: Fleet) -> Grid:
    return Grid((), [(row["reason"],) for row in fleet.rows["services"]])
