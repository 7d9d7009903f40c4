"""What the report opens with: the actions that save most, and what all of them save together."""

from models.wording import counted, money, whole
from warehouse.outputs.highlights import total_saving
from warehouse.outputs.report.elements import Cell, Grid, Tile, Topic
from warehouse.outputs.run_facts import Row, RunFacts
from warehouse.store.database import Store

_MOST = 6
# A component's overdue pieces are the outlay of its policy. Units and parts go by fleet.
_GROUPS = """
    SELECT kind, fleet, subject, count(*) AS actions, count(*) FILTER (is_soon) AS soon,
        count(*) FILTER (action = 'replace_component') AS overdue,
        CASE WHEN count(*) FILTER (is_soon AND cost IS NULL) = 0
            THEN coalesce(sum(cost::DECIMAL(38, 6)) FILTER (is_soon), 0)::DOUBLE END AS cost,
        sum(saving::DECIMAL(38, 6))::DOUBLE AS saving,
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
    WHERE saving IS NULL AND action IN ('hold_stock', 'cannibalize', 'renew_system')
    ORDER BY units_gained DESC NULLS LAST, fleet, action DESC LIMIT 2"""
_TITLES = {
    "replace_unit": "replace units by the plan",
    "change_policy": "change the policy for {}",
    "set_stock_levels": "change the store's levels",
    "reduce_stock": "shed excess stock",
    "cannibalize": "take parts from units that are down",
}


def saving_tiles(store: Store, facts: RunFacts) -> list[Tile]:
    total = total_saving(store)
    if total is None or total <= 0:
        return []
    return [Tile("The advice saves", money(total, facts.currency), "a year, against today's practice")]


def best_actions(store: Store, facts: RunFacts) -> Topic:
    title, groups, total = "What saves most", store.query(_GROUPS).to_dicts(), total_saving(store)
    unpriced = [f"{fleet}: {reason}" for fleet, reason in store.query(_UNPRICED).rows()]
    if total is None:
        lead = "These records put no saving on any change to today's practice."
        return Topic(title, lead, unpriced, note="A saving takes costs on the orders, or prices of parts.")
    priced = [group for group in groups if group["saving"] is not None]
    shown = [group for group in priced[:_MOST] if group["saving"] > 0]
    rows: list[tuple[str | Cell, ...]] = [
        (_what(group), _cost([group]), whole(round(group["saving"]))) for group in shown
    ]
    if rest := priced[len(shown) :]:
        others = Cell(f"{len(rest):,} more", "quiet")
        rows.append((others, _cost(rest), whole(round(sum(group["saving"] for group in rest)))))
    whole_row = ("Total", "", whole(round(total)))
    amount = money(abs(total), facts.currency)
    lead = f"saves about {amount} a year against" if total >= 0 else f"costs about {amount} a year more than"
    grid = Grid(
        ("Action", "Outlay in 12 months", "Saving a year"),
        [*rows, [Cell(text, "total") for text in whole_row]],
    )
    count = sum(group["actions"] for group in groups)
    note = (
        "Savings are long-run means, net of purchases, and none is counted twice. "
        "Today's practice has outlays too. The budget below counts no saving on components or stock. "
        f"`results.actions` has {counted(count, 'action')}, with those that have no price."
    )
    return Topic(title, f"Following all the advice {lead} today's practice.", unpriced, grid, note)


def _cost(groups: list[Row]) -> str:
    costs = [group["cost"] for group in groups]
    return whole(None if None in costs else round(sum(costs)))


def _what(group: Row) -> Cell:
    title, best = _TITLES[group["kind"]], group["best"]
    reason = best["reason"] or ""
    if group["kind"] == "replace_unit":
        reason = f"{group['soon']:,} within 12 months. {best['name']} saves most: {_opening(reason)}"
    elif best["name"]:
        reason = f"{counted(group['actions'], 'part')}. {best['name']}: {reason}"
    elif group["overdue"]:
        reason += f" {group['overdue']:,} fitted {'is' if group['overdue'] == 1 else 'are'} past that age."
    return Cell(f"{group['fleet']}: {title.format(group['subject'])}", detail=reason)


def _opening(reason: str) -> str:
    text = ". ".join(reason.split(". ")[:2]).rstrip(".")
    return f"{text[:1].lower()}{text[1:]}."
