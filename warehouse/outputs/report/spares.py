"""What a fleet's stock of spares buys, and what taking parts from other units would."""

from collections.abc import Iterator

from models.wording import counted, number, percent, whole
from warehouse.outputs.report import axes, svg
from warehouse.outputs.report.elements import Picture
from warehouse.outputs.report.fleet_rows import Fleet, column
from warehouse.outputs.store_replay import replay_in_words

_PLANS = {
    "present": ("muted large", "Today's stock"),
    "per_part": ("accent large", "Each part protected alone"),
    "best_mix": ("good large", "Cheapest mix for the target"),
}
_RULES = {"present": ("accent large", "Today's levels"), "recommended": ("good large", "Our levels")}
_STOCKS = {"today": ("accent large", "Today's levels"), "recommended": ("good large", "Our levels")}
_BELOW = 0.15  # of fill, drawn under the lower rule
_WORTH_TELLING = 0.01  # of a unit


def stock_pictures(fleet: Fleet) -> Iterator[Picture]:
    if any(point["stock_value"] for point in fleet.rows["stock_curve"]):
        yield _levels(fleet)
    yield _spares(fleet)
    yield _waiting(fleet)


def _levels(fleet: Fleet) -> Picture:
    curve, rules = fleet.rows["stock_curve"], fleet.rows["stock_replay"]
    # The last fraction of a percent costs so much that it would flatten the rest.
    reach = 2 * max(row["stock_value"] for row in rules)
    curve = curve[: sum(point["stock_value"] <= reach for point in curve) + 1]
    floor = min(row["fill"] for row in rules) - _BELOW
    curve = curve[max(sum(point["fill"] < floor for point in curve) - 1, 0) :]
    layers = [
        svg.line(column(curve, "stock_value"), column(curve, "fill"), "main", "Our levels, for any target")
    ]
    for name, (style, label) in _RULES.items():
        rule = fleet.all("stock_replay", rule=name)
        layers.append(svg.dots(column(rule, "stock_value"), column(rule, "fill"), style, label))
    points = [*curve, *rules]
    x = axes.amounts("Mean value on the shelf", column(points, "stock_value"))
    y = axes.shares("Lines filled at once", max(min(point["fill"] for point in points) - 0.02, 0))
    by_rule = {row["rule"]: row for row in rules}
    return Picture("Stock levels", replay_in_words(by_rule, fleet.money), svg.Chart(x, y, layers))


def _spares(fleet: Fleet) -> Picture:
    title, curve = "Spares", fleet.rows["spare_curve"]
    if not curve or not fleet.rows["cover"]:
        return Picture(title, "It needs parts, or components that are replaced.")
    size = "pieces" if curve[-1]["cost"] is None else "cost"
    layers, sizes = (
        [svg.line(column(curve, size), column(curve, "protection"), "main", "Best mix")],
        column(curve, size),
    )
    for name, (style, label) in _PLANS.items():
        plan = fleet.all("spare_plans", plan=name)
        layers.append(svg.dots(column(plan, size), column(plan, "protection"), style, label))
        sizes += column(plan, size)
    x = axes.amounts("Value of the stock" if size == "cost" else "Pieces in stock", sizes, is_tight=True)
    return Picture(
        title, _best_stock(fleet), svg.Chart(x, axes.shares("Chance that no part runs out"), layers)
    )


def _best_stock(fleet: Fleet) -> str:
    best = fleet.first("spare_plans", plan="best_mix")
    if not best or best["protection"] is None:
        best = fleet.rows["spare_curve"][-1]
    stock = (
        f"of {whole(best['pieces'])} pieces" if best["cost"] is None else f"worth {fleet.money(best['cost'])}"
    )
    days = fleet.rows["cover"][0]["days"]
    cover = f"for {counted(round(days), 'day')}" if days else "over the cover"
    return f"With no resupply {cover}, a stock {stock} has a {percent(best['protection'])} chance of lasting."


def _waiting(fleet: Fleet) -> Picture:
    """Taking parts moves a stock's point up, by the waiting that the simulation found it to save."""
    title, curve, stocks = "Waiting for parts", fleet.rows["supply_curve"], fleet.rows["supply"]
    if not stocks or not curve[-1]["stock_value"]:
        return Picture(title, "It needs units, and a parts list with prices and lead times.")
    reach, units = 1.5 * max(row["stock_value"] for row in stocks), fleet.about["active_units"]
    curve = curve[: sum(point["stock_value"] <= reach for point in curve) + 1]
    lowest = 1 - 3 * (1 - min(row["availability"] for row in stocks))
    curve = curve[max(sum(point["availability"] < lowest for point in curve) - 1, 0) :]
    layers = [
        svg.line(
            column(curve, "stock_value"), column(curve, "availability"), "main", "The best for the money"
        )
    ]
    for row in stocks:
        layers.append(svg.dots([row["stock_value"]], [row["availability"]], *_STOCKS[row["stock"]]))
    taken = [
        (row["stock_value"], min(row["availability"] + gain / units, 1))
        for row in stocks
        if (gain := _gained(fleet, row["stock"]))
    ]
    layers.append(
        svg.dots(
            [value for value, _ in taken],
            [share for _, share in taken],
            "muted large",
            "Also taking parts from units that are down",
        )
    )
    points = [*curve, *stocks]
    x = axes.amounts("Value of the parts that ground a unit", column(points, "stock_value"))
    y = axes.shares(
        "Units not waiting for a part", min([*column(points, "availability"), *(share for _, share in taken)])
    )
    return Picture(title, f"{_stocks(fleet)} {_gain(fleet)}".strip(), svg.Chart(x, y, layers))


def _gained(fleet: Fleet, stock: str) -> float | None:
    never, taking = (fleet.first("stocks", stock=stock, policy=policy) for policy in ("none", "staged"))
    if not never or not taking or taking["is_like_records"] is False:
        return None
    return float(taking["units_gained"] - never["units_gained"])


def _stocks(fleet: Fleet) -> str:
    today, ours = fleet.first("supply", stock="today"), fleet.all("supply", stock="recommended")[0]
    said = (
        f"{fleet.money(ours['stock_value'])} of stock leaves {number(ours['waiting_units'], 2)} units "
        "waiting on average"
    )
    if today and today["is_like_records"] is False:
        return "The waiting on record is unlike what today's stock explains, so the curve promises no gain."
    if not today:
        return f"The recommended {said}."
    waiting, held = number(today["waiting_units"], 2), fleet.money(today["stock_value"])
    return f"The recommended {said}, against {waiting} with today's {held}."


def _gain(fleet: Fleet) -> str:
    worth, taking = fleet.first("worth"), "With today's stock, taking parts from units that are down"
    if not worth or _gained(fleet, "today") is None:
        return ""
    gained, lower, upper = (worth[f"units_gained{end}"] for end in ("", "_lower", "_upper"))
    if abs(gained) < _WORTH_TELLING:
        return f"{taking} would make no difference worth the work."
    if lower is not None and lower <= 0 <= upper:
        return f"{taking} shows no gain that can be told from chance."
    if gained < 0:
        return f"{taking} would cost {number(-gained, 2)} available units on average."
    price = f", as would {fleet.money(worth['worth'])} of spares" if worth["worth"] else ""
    return f"{taking} would add {number(gained, 2)} to the units available on average{price}."
