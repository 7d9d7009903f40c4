"""Which analyses the clean records allow, and which column would unlock each of the others."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass

from warehouse.store.database import Store


@dataclass(frozen=True, slots=True)
class _Need:
    """Met if any of the `rows`, each a table and a condition, exists, or if any fleet has the `setting`."""

    wording: str
    rows: tuple[str, ...]
    setting: str | None = None

    def is_met(self, store: Store, settings: Collection[str]) -> bool:
        if self.setting in settings:
            return True
        return any(store.query(f"SELECT 1 FROM clean.{rows} LIMIT 1").height for rows in self.rows)


def _events(condition: str) -> tuple[str, str]:
    return f"work_orders WHERE status <> 'cancelled' AND {condition}", f"histories WHERE {condition}"


_WORK = _Need("work orders or histories", _events("true"))
_AGES = _Need(
    "`in_service_date` in a roster, or meter readings",
    ("units WHERE in_service_date IS NOT NULL", "meter_readings", "work_orders WHERE meter > 0", "histories"),
)
_METERS = _Need("meter readings, or `meter` on the orders", _AGES.rows[1:])
_COMPONENTS = _Need("`component` on the orders", _events("component IS NOT NULL"))
_REPLACEMENTS = _Need(
    "`action` = replace on orders that name a `component`",
    _events("component IS NOT NULL AND action = 'replace'"),
)
_COSTS = _Need(
    "`total_cost`, or `parts_cost` and `labor_cost`",
    ("work_orders WHERE total_cost <> 0", "histories WHERE cost <> 0"),
)
_PART_COSTS = _Need(f"{_COSTS.wording}, or costs under `components`", _COSTS.rows, "components")
_PRICE = _Need(
    "`acquisition_cost` in the roster or the settings",
    ("units WHERE acquisition_cost > 0",),
    "acquisition_cost",
)
_DEMAND = _Need(
    "`part_id` or replacements on the orders, or part issues",
    ("work_orders WHERE part_id IS NOT NULL", "part_issues", *_REPLACEMENTS.rows),
)
_STOCK = _Need("a parts list with `on_hand`", ("parts WHERE on_hand IS NOT NULL",))
_LEAD_TIMES = _Need("a parts list with `lead_time_days`", ("parts WHERE lead_time_days IS NOT NULL",))
_DOWNTIME = _Need(
    "`downtime_hours` or `closed_date` on the orders",
    ("work_orders WHERE downtime_hours IS NOT NULL OR closed_date IS NOT NULL",),
)

_ANALYSES = {
    "Failure rates, trends and forecasts": (_WORK,),
    "Wear with true age": (_WORK, _AGES),
    "Rates per mile or hour": (_WORK, _METERS),
    "Results by component": (_COMPONENTS,),
    "Component lifetimes": (_REPLACEMENTS,),
    "Replacement ages": (_REPLACEMENTS, _PART_COSTS),
    "Cost forecast and budget": (_COSTS,),
    "Economic life and repair limits": (_COSTS, _PRICE),
    "Availability": (_DOWNTIME,),
    "Spares": (_DEMAND,),
    "What to order": (_DEMAND, _STOCK),
    "Cannibalization": (_WORK, _DEMAND, _STOCK, _LEAD_TIMES),
}


def analyses_allowed(store: Store, settings: Collection[str]) -> Iterator[str]:
    """`settings` are the keys that have a value for any fleet."""
    yield "Analyses that these columns allow, given enough records"
    for name, needs in _ANALYSES.items():
        lacking = [need.wording for need in needs if not need.is_met(store, settings)]
        yield f"  no   {name}: needs {'; and '.join(lacking)}" if lacking else f"  yes  {name}"
