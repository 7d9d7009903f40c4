"""What the report opens with: the actions that save most, and what all of them save together."""

from models.wording import counted, day, money, money_range, whole
from warehouse.outputs.budget_cases import Cases
from warehouse.outputs.report.elements import Cell, Grid, Tile, Topic
from warehouse.outputs.run_facts import Row, RunFacts
from warehouse.store.database import Store
from warehouse.tables.budget import PLAN

_MOST = 6
# A component's overdue pieces are the outlay of its policy. Units and parts go by fleet.
_GROUPS = """
    SELECT kind, fleet, subject, count(*) AS actions, count(*) FILTER (is_soon) AS soon,
        count(*) FILTER (action = 'replace_component') AS overdue,
        CASE WHEN count(*) FILTER (is_soon AND cost IS NULL) = 0
            THEN coalesce(sum(cost::DECIMAL(38, 6)) FILTER (is_soon), 0)::DOUBLE END AS cost,
        sum(present_value::DECIMAL(38, 6))::DOUBLE AS saving,
        sum(saving::DECIMAL(38, 6))::DOUBLE AS yearly,
        first({'name': coalesce(unit_id, part_id), 'reason': reason}
            ORDER BY saving DESC NULLS LAST, unit_id, part_id) AS best
    FROM (
        SELECT a.*, coalesce(date <= as_of + INTERVAL 1 YEAR, true) AS is_soon,
            CASE WHEN action IN ('stop_planned_replacement', 'replace_component') THEN 'change_policy'
                ELSE action END AS kind,
            CASE WHEN kind = 'change_policy' THEN component END AS subject
        FROM results.actions AS a JOIN results.fleets USING (fleet))
    GROUP BY kind, fleet, subject ORDER BY saving DESC NULLS LAST, kind DESC, fleet, subject"""
_UNPRICED = """
    SELECT fleet, reason FROM results.actions LEFT JOIN (
        SELECT fleet, units_gained FROM results.cannibalization_worth WHERE policy = 'staged') USING (fleet)
    WHERE saving IS NULL AND action IN ('hold_stock', 'cannibalize', 'renew_system', 'extend_change')
    ORDER BY units_gained DESC NULLS LAST, fleet, action DESC LIMIT 2"""
_TITLES = {
    "replace_unit": "replace units by the plan",
    "keep_unit": "keep units for longer",
    "renew_ordered": "renew the units on order by the plan",
    "add_unit": "add units",
    "sell_unit": "sell units",
    "hold_stock": "hold the recommended stock",
    "change_policy": "change the policy for {}",
    "set_stock_levels": "change the store's levels",
    "reduce_stock": "shed excess stock",
    "switch_part": "go back to an earlier part",
    "extend_change": "make a change to the other units too",
    "change_service_interval": "change the service interval",
    "review_shop": "take up comebacks with a shop",
    "cannibalize": "take parts from units that are down",
}


def saving_tiles(store: Store, facts: RunFacts) -> list[Tile]:
    plan = Cases.read(store, facts.currency).savings.get(PLAN)
    if not plan or (plan["saving"] or 0) <= 0:
        return []
    spread = f"{money_range(plan['lower'], plan['upper'], facts.currency)}; " * (
        plan["lower"] != plan["upper"]
    )
    detail = f"{spread}present value up to {day(plan['until'])}"
    return [Tile("The advice saves", money(plan["saving"], facts.currency), detail)]


def best_actions(store: Store, facts: RunFacts) -> Topic:
    title, groups = "What saves most", store.query(_GROUPS).to_dicts()
    unpriced = [f"{fleet}: {reason}" for fleet, reason in store.query(_UNPRICED).rows()]
    if not (priced := [group for group in groups if group["saving"] is not None]):
        lead = "These records put no saving on any change to today's practice."
        return Topic(title, lead, unpriced, note="A saving takes costs on the orders, or prices of parts.")
    shown = [group for group in priced[:_MOST] if group["saving"] > 0]
    rows: list[tuple[str | Cell, ...]] = [(_what(group), _cost([group]), *_saved([group])) for group in shown]
    if rest := priced[len(shown) :]:
        rows.append((Cell(f"{len(rest):,} more", "quiet"), _cost(rest), *_saved(rest)))
    total = sum(group["saving"] for group in priced)
    amount = money(abs(total), facts.currency)
    lead = f"saves {amount} against" if total >= 0 else f"costs {amount} more than"
    grid = Grid(
        ("Action", "Outlay in 12 months", "Saving a year", "Present value"),
        [*rows, [Cell(text, "total") for text in ("Total", "", *_saved(priced))]],
    )
    count = sum(group["actions"] for group in groups)
    note = (
        "Savings are net of purchases, and add up to the plan's saving below. A year's is the level amount "
        "with the same present value. Going on as now has outlays too. "
        f"`results.actions` has {counted(count, 'action')}, with those that have no price."
    )
    return Topic(
        title, f"Following all the advice {lead} going on as now, in present value.", unpriced, grid, note
    )


def _saved(groups: list[Row]) -> list[str]:
    return [whole(round(sum(group[name] for group in groups))) for name in ("yearly", "saving")]


def _cost(groups: list[Row]) -> str:
    costs = [group["cost"] for group in groups]
    return whole(None if None in costs else round(sum(costs)))


def _what(group: Row) -> Cell:
    title, best = _TITLES[group["kind"]], group["best"]
    reason = best["reason"] or ""
    if group["kind"] == "replace_unit":
        reason = f"{group['soon']:,} within 12 months. {best['name']} saves most: {_opening(reason)}"
    elif best["name"]:
        noun = "unit" if group["kind"].endswith("_unit") else "part"
        reason = f"{counted(group['actions'], noun)}. {best['name']}: {reason}"
    elif group["overdue"]:
        reason += f" {group['overdue']:,} fitted {'is' if group['overdue'] == 1 else 'are'} past that age."
    return Cell(f"{group['fleet']}: {title.format(group['subject'])}", detail=reason)


def _opening(reason: str) -> str:
    text = ". ".join(reason.split(". ")[:2]).rstrip(".")
    return f"{text[:1].lower()}{text[1:]}."
