"""When to retire a fleet's units, and when to replace their components."""

from collections.abc import Iterator

from models.wording import number, percent
from warehouse.outputs.report import axes, svg
from warehouse.outputs.report.elements import Picture
from warehouse.outputs.report.fleet_rows import Fleet, column
from warehouse.outputs.run_facts import Row
from warehouse.tables.names import ALL

POLICIES = {
    "run_to_failure": "Run to failure",
    "age": "Replace at a set age",
    "block": "Replace all at set intervals",
    "periodic_minimal_repair": "Repair, and replace at intervals",
    "nth_failure": "Replace at a set failure",
    "first_failure_after": "Replace at the first failure after a set age",
    "three_class": "Renew the system at a set age",
}
_MOST_CURVES = 2


def life_pictures(fleet: Fleet) -> Iterator[Picture]:
    yield _cost(fleet)
    yield _limits(fleet)
    yield from _replacements(fleet)


def _cost(fleet: Fleet) -> Picture:
    title, life = f"Cost per {fleet.one_unit} and economic life", fleet.first("life")
    why = life["reason"] if life else "There is no economic life."
    points = fleet.rows["points"] or _recorded_costs(fleet)
    if not points:
        return Picture(title, why)
    curve, best = fleet.rows["curve"], life["life"] if life else None
    firm, rest = ([row for row in points if row["is_fitted"] == flag] for flag in (True, False))
    ends = fleet.ages(points, "bin_end") + ([1.2 * best / fleet.scale] if best else [])
    lowest = (life or {}).get("min_cost_rate") or 0
    y = axes.amounts(
        f"Cost per unit and {fleet.one_unit}",
        [*fleet.rates(firm or rest, "cost_rate"), 2 * lowest * fleet.scale],
    )
    ages = fleet.ages(curve)
    layers = [
        *(_life_marks(fleet, life, y.high, max(ends)) if life and best else ()),
        svg.dots(_middles(fleet, firm), fleet.rates(firm, "cost_rate"), "pale", "Recorded"),
        svg.dots(_middles(fleet, rest), fleet.rates(rest, "cost_rate"), "muted", "Not fitted"),
        svg.line(ages, fleet.rates(curve, "cost_rate"), "main", "Maintenance"),
        svg.line(
            ages, fleet.rates(curve, "average_cost_rate"), "accent", "Lifetime average, purchase included"
        ),
    ]
    chart = svg.Chart(fleet.age_axis(ends), y, layers)
    if life and best:
        return Picture(title, _retire_at(fleet, life), chart)
    rate = float(fleet.about["cost"] or 0) / sum(column(fleet.rows["bins"], "exposure")) * fleet.scale
    conclusion = (
        f"Maintenance has cost {fleet.money(rate)} per unit and {fleet.one_unit}, and gives no age to "
        "retire at."
    )
    return Picture(title, conclusion, chart, why)


def _recorded_costs(fleet: Fleet) -> list[Row]:
    """For a fleet with costs and no curve."""
    return [
        {
            "bin_start": row["start"],
            "bin_end": row["end"],
            "cost_rate": row["cost"] / row["exposure"],
            "is_fitted": True,
        }
        for row in fleet.rows["bins"]
        if row["cost"] is not None
    ]


def _middles(fleet: Fleet, rows: list[Row]) -> list[float]:
    return [(row["bin_start"] + row["bin_end"]) / 2 / fleet.scale for row in rows]


def _life_marks(fleet: Fleet, life: Row, top: float, end: float) -> Iterator[svg.Layer]:
    if life["lower"] is not None:
        upper = end if life["upper"] is None else life["upper"] / fleet.scale
        yield svg.boxes(([life["lower"] / fleet.scale], [upper]), ([0], [top]), "good wash")
    yield svg.whiskers([life["life"] / fleet.scale], [0], [top], "good", "Economic life, with 95% interval")


def _retire_at(fleet: Fleet, life: Row) -> str:
    years = (
        f", about {number(life['life_years'], 2)} years"
        if life["life_years"] and fleet.unit != "years"
        else ""
    )
    bounds = ""
    if life["lower"] is not None:
        lower = number(life["lower"] / fleet.scale)
        bounds = (
            f" ({lower} or more)"
            if life["upper"] is None
            else f" ({lower} to {number(life['upper'] / fleet.scale)})"
        )
    caution = "; that is older than the records reach" if life["is_extrapolated"] else ""
    if life["limited_by"] not in (None, "cost") and life["useful_life"] is not None:
        limit = life["limited_by"].replace("_", " ")
        caution += f"; {limit} ends its useful life at {fleet.age(life['useful_life'])}"
    return f"A unit costs least if it is retired at {fleet.age(life['life'])}{bounds}{years}{caution}."


def _limits(fleet: Fleet) -> Picture:
    title, rows = "Repair limits", [row for row in fleet.rows["limits"] if row["primary_limit"] is not None]
    if not rows:
        return Picture(title, "They need an economic life.")
    ages, primary, secondary = (
        fleet.ages(rows),
        column(rows, "primary_limit"),
        column(rows, "secondary_limit"),
    )
    layers = [
        svg.band(ages, [0] * len(rows), primary, "main"),
        svg.line(ages, primary, "main", "Retire if a repair costs more"),
    ]
    if secondary != primary:
        layers.append(svg.line(ages, secondary, "accent dashed", "The same, within the limits on buying"))
    end = next((row for row in rows if row["primary_limit"] == 0), rows[-1])
    middle = min(rows, key=lambda row: abs(row["age"] - 0.6 * end["age"]))
    conclusion = (
        f"A repair is worth up to {fleet.money(primary[0])} on a new unit, "
        f"{fleet.money(middle['primary_limit'])} at "
        f"{fleet.age(middle['age'])}, and "
        f"{fleet.money(end['primary_limit']) if end['primary_limit'] else 'nothing'} "
        f"from {fleet.age(end['age'])}."
    )
    chart = svg.Chart(
        fleet.age_axis(ages), axes.amounts("Dearest repair worth making", primary + secondary), layers
    )
    return Picture(title, conclusion, chart)


def _replacements(fleet: Fleet) -> Iterator[Picture]:
    """The components on which planned replacement saves most; failing any, the one that comes nearest."""
    drawn = {(row["component"], row["policy"]) for row in fleet.rows["policy_curves"]}
    policies = [
        row for row in fleet.rows["policies"] if (row["component"], row["policy"]) in drawn and row["age"]
    ]
    policies.sort(key=lambda row: (-(row["yearly_saving"] or 0), -_saved(row)))
    best = [row for row in policies if row["is_recommended"]][:_MOST_CURVES] or policies[:1]
    for policy in best:
        yield _replacement(fleet, policy)
    if not best:
        is_priced = any(row["cost_rate"] is not None for row in fleet.rows["policies"])
        why = "No planned replacement pays." if is_priced else "It needs components with costs."
        yield Picture("When to replace a component", why)


def _saved(policy: Row) -> float:
    share = min(policy["saving"] or 0, 0.999)
    return float((policy["cost_rate"] or 0) * share / (1 - share))


def _replacement(fleet: Fleet, policy: Row) -> Picture:
    component = policy["component"]
    curve = fleet.all("policy_curves", component=component, policy=policy["policy"])
    ages, lowest = fleet.ages(curve), fleet.rates([policy], "cost_rate")
    waiting = fleet.rates(
        fleet.all("policies", component=component, policy="run_to_failure"), "cost_rate"
    ) or [None]
    today = fleet.rates(fleet.all("practice", component=component, practice="scheduled"), "cost_rate")
    layers = [
        svg.line(ages, fleet.rates(curve, "cost_rate"), "main", POLICIES[policy["policy"]]),
        svg.line([0, ages[-1]], waiting * 2, "accent dashed", POLICIES["run_to_failure"]),
        svg.line([0, ages[-1]], (today or [None]) * 2, "ink dashed", "Today's practice"),
        svg.dots([policy["age"] / fleet.scale], lowest, "good large", "Cheapest"),
    ]
    y = axes.amounts(
        f"Cost per {fleet.one_unit}",
        [1.6 * (rate or 0) for rate in lowest + (today or waiting)]
        + [min(rate or 0, 3 * (lowest[0] or 0)) for rate in waiting],
    )
    how = {"age": "at", "three_class": "at", "first_failure_after": "at its first failure after"}.get(
        policy["policy"], "every"
    )
    gain = (
        "costs least"
        if policy["saving"] is None
        else f"saves {percent(policy['saving'])} against running it to failure"
    )
    if today and policy["saving_today"] is not None:
        gain += f", and {percent(max(policy['saving_today'], 0))} against today's practice"
    doubt = "" if policy["is_justified"] else ", but the records are too thin or the gain too small to act on"
    conclusion = f"Replacing it {how} {fleet.age(policy['age'])} {gain}{doubt}."
    title = f"When to replace: {'the whole system' if component == ALL else component}"
    return Picture(title, conclusion, svg.Chart(fleet.age_axis(ages, "Age at replacement"), y, layers))
