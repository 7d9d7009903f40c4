"""A fleet's tables: its components, its dearest parts and the rules of thumb."""

from collections import Counter, defaultdict
from collections.abc import Callable

from models.wording import number, percent, whole
from warehouse.outputs.report.elements import Cell, Grid, remainder
from warehouse.outputs.report.fleet_rows import Fleet
from warehouse.outputs.report.life import POLICIES
from warehouse.outputs.report.reliability import count
from warehouse.outputs.run_facts import Row
from warehouse.tables.names import ALL

_MOST_COMPONENTS, _MOST_PARTS = 50, 8
_FEW = 5  # pieces, below which a band's rate is mostly chance
_RANKED = 10  # parts in each band of `results.part_rankings`
_TRENDS = {"worsening": "bad", "improving": "good", "steady": "", "unknown": "quiet"}


def components(fleet: Fleet) -> Grid:
    series = [row for row in fleet.rows["series"] if row["component"] != ALL]
    rows = [
        (
            row["component"],
            f"{row['failures']:,}",
            or_dash(row["expected"], count),
            direction(row["direction"]),
            or_dash(row["mean_life"], fleet.age),
            _today(fleet, row),
            POLICIES.get(row["policy"], "")
            + (f": {fleet.age(row['policy_age'])}" if row["policy_age"] else ""),
            Cell("changed lately", "bad") if row["message"] else "",
        )
        for row in series[:_MOST_COMPONENTS]
    ]
    headers = ("Component", "Failures", "Next 12 months", "With age", "Mean life", "Today", "Best policy", "")
    return Grid(headers, rows, (0, 3, 5, 6, 7), remainder(len(series), _MOST_COMPONENTS, "`results.trends`"))


def _today(fleet: Fleet, row: Row) -> str | Cell:
    if row["practice"] != "scheduled":
        return {"on_condition": "On condition", "run_to_failure": POLICIES["run_to_failure"]}.get(
            row["practice"], ""
        )
    planned = f"Replaced at {fleet.age(row['usual_age'])}"
    return Cell(f"{planned}, which wastes money", "bad") if row["advice"] == "stop" else planned


def dearest_parts(fleet: Fleet) -> Grid:
    """A part that a full band does not rank may have been used there too, so its sums are the least."""
    bands: dict[tuple[str | None, str | None], list[Row]] = defaultdict(list)
    for row in fleet.rows["parts"]:
        bands[row["part_id"], None if row["part_id"] else row["component"]].append(row)
    full = {
        band
        for band, parts in Counter(row["band_start"] for row in fleet.rows["parts"]).items()
        if parts >= _RANKED
    }

    def total(rows: list[Row], name: str) -> float:
        return float(sum(row[name] or 0 for row in rows))

    def shown(rows: list[Row]) -> tuple[str, ...]:
        least = "" if full <= {row["band_start"] for row in rows} else "at least "
        peak = max(rows, key=lambda row: ((row["quantity"] or 0) >= _FEW, row["quantity_per_unit"] or 0))
        return (
            peak["part_id"] or "",
            peak["component"] or "",
            least + whole(total(rows, "quantity")),
            least + whole(total(rows, "cost")) if total(rows, "cost") else "–",
            f"{number(peak['band_start'] / fleet.scale)} to {fleet.age(peak['band_end'])}",
        )

    ranked = sorted(bands.values(), key=lambda rows: (-total(rows, "cost"), -total(rows, "quantity")))
    headers = ("Part", "Component", "Pieces", "Cost", "Used fastest at")
    note = "Over all the records. `results.part_rankings` has the ten dearest in each band of age."
    return Grid(headers, [shown(rows) for rows in ranked[:_MOST_PARTS]], (0, 1), note)


def rules_of_thumb(fleet: Fleet) -> Grid:
    rules = {(row["component"], row["rule"]): row for row in fleet.rows["rules"]}
    names = [name for name, rule in rules if rule == "failures"]
    if not names:
        return Grid((), [])
    share, failures = (rules[names[0], rule]["threshold"] for rule in ("cost_share", "failures"))
    rows = [
        (
            "The whole unit" if name == ALL else name,
            *(_year(rules[name, rule]) for rule in ("cost_share", "failures")),
        )
        for name in names[:_MOST_COMPONENTS]
    ]
    headers = (
        "Replace when",
        f"A year's repairs cost {percent(share)} of a new one",
        f"It fails {number(failures)} times a year",
    )
    note = "These are Lee and Yum's rules. They weigh no costs, unlike the economic life and the policies."
    return Grid(headers, rows, (0, 1, 2), note)


def _year(rule: Row) -> str | Cell:
    if rule["year"] is None:
        return Cell(
            rule["reason"].partition(":")[0].rstrip(".").replace("`horizon_years`", "the horizon"), "quiet"
        )
    return f"In year {rule['year']} of service" + (
        ", beyond the ages watched" if rule["is_extrapolated"] else ""
    )


def direction(trend: str | None) -> Cell:
    return Cell(trend or "unknown", _TRENDS.get(trend or "unknown", ""))


def or_dash(value: float | None, show: Callable[[float], str]) -> Cell:
    return Cell("–", "quiet") if value is None else Cell(show(value))
