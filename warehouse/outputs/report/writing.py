"""Puts the report's parts into its template."""

import re
from collections.abc import Callable
from dataclasses import replace
from functools import cache
from pathlib import Path

from jinja2 import Environment, FileSystemLoader, StrictUndefined
from markupsafe import Markup, escape

from warehouse.outputs.budget_notes import budget_gaps, budget_notes, inflation_note
from warehouse.outputs.report import actions, budget, budget_cases, savings
from warehouse.outputs.report.fleets import fleet_sections
from warehouse.outputs.report.groups import cheaper_to_keep
from warehouse.outputs.report.quality import trust, unconfirmed
from warehouse.outputs.run_facts import COLOURS, SYNTHETIC, RunFacts
from warehouse.store.database import Store

TEMPLATES = Path(__file__).with_name("templates")
_MOST_UNFOLDED = 10
_SETTING = re.compile(r"`([a-z-][^`]{0,60})`")


def write_report(store: Store, path: Path, burn_in: Callable[[str], float]) -> None:
    """`burn_in` gives a fleet's setting, where its fitted curves begin."""
    facts = RunFacts.read(store)
    overview, sections = fleet_sections(store, facts, burn_in)
    unfolded = _MOST_UNFOLDED if len(overview.rows) > 2 * _MOST_UNFOLDED else len(overview.rows)
    page = (
        templates()
        .get_template("report.html")
        .render(
            facts=facts,
            label=SYNTHETIC if facts.is_synthetic else None,
            colours=COLOURS,
            tiles=[*savings.saving_tiles(store, facts), *actions.tiles(store, facts)],
            best=savings.best_actions(store, facts),
            makes=cheaper_to_keep(store),
            unconfirmed=unconfirmed(store),
            changes=actions.changes(store),
            topics=(
                actions.worsening(store),
                actions.orders(store, facts),
                actions.retirements(store, facts),
                trust(store),
            ),
            budget=budget.budget_picture(facts.totals, facts, width=1040),
            budget_grid=budget.budget_grid(facts),
            notes=[*budget_notes(store, facts), inflation_note(store)],
            gaps=budget_gaps(store, facts),
            cases=(
                budget_cases.side_by_side(store, facts),
                budget_cases.saving_by_line(store, facts),
                budget_cases.by_group(store, facts),
            ),
            approved=budget.against_approved(store, facts),
            largest=replace(overview, rows=overview.rows[:unfolded], note=None),
            others=replace(overview, rows=overview.rows[unfolded:]),
            sections=sections,
        )
    )
    path.write_text(page, encoding="utf-8")


@cache
def templates() -> Environment:
    found = Environment(
        loader=FileSystemLoader(TEMPLATES),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    found.filters["prose"] = _prose
    return found


def _prose(text: str) -> Markup:
    """Escaped text in which `a_setting` is set as code."""
    return Markup(_SETTING.sub(r"<code>\1</code>", str(escape(text))))
