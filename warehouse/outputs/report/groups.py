"""Which make, model or depot costs less to keep, at the same age and use."""

from models.wording import percent, some_of
from warehouse.outputs.report.elements import Cell, Grid, Topic, remainder
from warehouse.outputs.run_facts import Row
from warehouse.store.database import Store
from warehouse.tables.inputs import UNITS

_MOST = 8
_GROUPS = """
    WITH effects AS (FROM results.group_effects WHERE component = '(all)')
    SELECT fleet, attribute, e.value, any_value(e.units) AS units, max(r.value) AS reference,
        any_value({'ratio': e.ratio, 'lower': e.lower, 'upper': e.upper}) FILTER (measure = 'cost') AS cost,
        any_value({'ratio': e.ratio, 'lower': e.lower, 'upper': e.upper}) FILTER (measure = 'failures')
            AS failures
    FROM effects AS e JOIN (FROM effects WHERE is_reference) AS r USING (fleet, attribute, measure)
    WHERE NOT e.is_reference AND e.ratio > 0 GROUP BY fleet, attribute, e.value
    ORDER BY bool_or(measure = 'cost' AND (e.lower > 1 OR e.upper < 1)) DESC NULLS LAST,
        max(e.units * abs(ln(e.ratio))) DESC, fleet, attribute, e.value"""


def cheaper_to_keep(store: Store) -> Topic | None:
    """Nothing is said where the roster has no column to compare by."""
    title, groups = "Which make costs less to keep", store.query(_GROUPS).to_dicts()
    if not groups:
        own = [name for name in store.read(UNITS, "false").columns if name not in UNITS.names]
        lead = f"At the same age and use, the records show no clear difference by any of: {some_of(own, 8)}."
        note = "To see the estimates all the same, name the columns in `compare_by`."
        return Topic(title, lead, note=note) if own else None
    rows: list[tuple[str | Cell, ...]] = [
        (
            *(Cell(group[name]) for name in ("fleet", "attribute", "value", "reference")),
            f"{group['units']:,}",
            *(_ratio(group[measure]) for measure in ("cost", "failures")),
        )
        for group in groups[:_MOST]
    ]
    headers = ("Fleet", "By", "Group", "Against", "Units", "Cost", "Failures")
    grid = Grid(headers, rows, (0, 1, 2, 3), remainder(len(groups), _MOST, "`results.group_effects`"))
    note = "Brackets hold 95% intervals. The price is left out, and the groups' duties may differ."
    return Topic(title, _lead(groups[0]), grid=grid, note=note)


def _side(effect: Row | None) -> int:
    """1 if clearly above its reference, −1 if clearly below."""
    if not effect or effect["lower"] is None or effect["upper"] is None:
        return 0
    return int(effect["lower"] > 1) - int(effect["upper"] < 1)


def _lead(group: Row) -> str:
    if not (side := _side(group["cost"])):
        return "At the same age and use, no group is clearly cheaper to keep than another."
    ratio, names = group["cost"]["ratio"], (group["value"], group["reference"])
    cheaper, dearer = names if side < 0 else names[::-1]
    return (
        f"In {group['fleet']}, {group['attribute']} {cheaper} costs {percent(1 - min(ratio, 1 / ratio))} "
        f"less to keep than {dearer}, at the same age and use."
    )


def _ratio(effect: Row | None) -> Cell:
    if not effect:
        return Cell("–", "quiet")
    is_bounded = effect["lower"] is not None and effect["upper"] is not None
    bounds = f" ({effect['lower']:.2f} to {effect['upper']:.2f})" if is_bounded else ""
    return Cell(f"{effect['ratio']:.2f}×{bounds}", ("", "bad", "good")[_side(effect)])
