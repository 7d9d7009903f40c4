"""The list of fleets, and a section for each of those that matter most."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

from models.wording import age, counted
from warehouse.outputs.report.availability import availability_pictures
from warehouse.outputs.report.budget import amount_cell, budget_picture
from warehouse.outputs.report.changes import change_pictures, part_numbers, services, workshops
from warehouse.outputs.report.elements import Cell, Grid, Picture, remainder
from warehouse.outputs.report.fleet_rows import Fleet, read_fleets
from warehouse.outputs.report.fleet_tables import (
    components,
    dearest_parts,
    direction,
    or_dash,
    rules_of_thumb,
)
from warehouse.outputs.report.life import life_pictures
from warehouse.outputs.report.reliability import count, failure_pictures
from warehouse.outputs.report.spares import stock_pictures
from warehouse.outputs.run_facts import Row, RunFacts
from warehouse.store.database import Store

FAULT = "They could not be drawn. This is a fault in fleetlife; please report it."
_MOST_SECTIONS, _MOST_LISTED, _MOST_FINDINGS = 60, 300, 30
_OVERVIEW = """
    SELECT f.*, t.direction, e.expected, l.life, b.period, b.amount, b.is_complete,
        coalesce(alerts, 0) AS alerts
    FROM results.fleets AS f
    LEFT JOIN (FROM results.trends WHERE component = '(all)') AS t USING (fleet)
    LEFT JOIN (FROM results.failure_forecast WHERE component = '(all)' AND year = 1) AS e USING (fleet)
    LEFT JOIN results.economic_life AS l USING (fleet)
    LEFT JOIN (FROM results.budget_totals WHERE line = 'total' AND fiscal_year = ?) AS b USING (fleet)
    LEFT JOIN (SELECT fleet, count(*) AS alerts FROM results.alerts WHERE direction = 'up' GROUP BY 1)
        USING (fleet)
    ORDER BY nullif(b.amount, 0) DESC NULLS LAST, e.expected DESC NULLS LAST, f.failures DESC, fleet
"""


@dataclass(frozen=True, slots=True)
class Section:
    anchor: str
    name: str
    gist: str
    pictures: list[Picture]
    missing: list[Picture]
    tables: dict[str, Grid]


def fleet_sections(
    store: Store, facts: RunFacts, burn_in: Callable[[str], float]
) -> tuple[Grid, list[Section]]:
    """Fleets are in order of their budget, else of their failures. One with an alert gets a section first."""
    fleets = store.query(_OVERVIEW, [facts.coming_year or 0]).to_dicts()
    pressing = sorted(range(len(fleets)), key=lambda place: not fleets[place]["alerts"])
    drawn = sorted(pressing[:_MOST_SECTIONS])
    read = read_fleets(store, facts, [fleets[place] for place in drawn], burn_in)
    sections = {
        place: _section(fleet, f"fleet-{place + 1}") for place, fleet in zip(drawn, read, strict=True)
    }
    rows = [
        _overview_row(fleets[place], sections.get(place), facts) for place in sorted(pressing[:_MOST_LISTED])
    ]
    headers = ["Fleet", "Units", "Failures, next 12 months", "With age", "Alerts", "Economic life"]
    headers += [f"Budget {facts.coming_year}"] if facts.has_amounts else []
    notes = (
        f"Of all fleets, the {len(sections)} with links have pictures below."
        if len(sections) < len(fleets)
        else None,
        remainder(len(fleets), len(rows), "`results.fleets`"),
    )
    return Grid(headers, rows, (0, 3), " ".join(filter(None, notes))), list(sections.values())


def _overview_row(about: Row, section: Section | None, facts: RunFacts) -> list[str | Cell]:
    return [
        Cell(about["fleet"], link=f"#{section.anchor}" if section else None),
        f"{about['active_units']:,}",
        or_dash(about["expected"], count),
        direction(about["direction"]),
        Cell(str(about["alerts"]), "bad") if about["alerts"] else "",
        or_dash(about["life"], lambda life: age(life, about["clock"])),
        *([amount_cell(about if about["period"] else None)] if facts.has_amounts else []),
    ]


def _section(fleet: Fleet, anchor: str) -> Section:
    about, pictures = fleet.about, list(_pictures(fleet))
    gist = [
        f"{counted(about['active_units'], 'unit')} in service",
        f"{counted(about['failures'], 'failure')} on record",
    ]
    gist += [counted(about["alerts"], "alert")] if about["alerts"] else []
    findings = fleet.rows["findings"]
    said = [
        (Cell(row["severity"], "bad" if row["severity"] == "warning" else "quiet"), row["message"])
        for row in findings
    ]
    return Section(
        anchor,
        about["fleet"],
        " · ".join(gist),
        [picture for picture in pictures if picture.chart],
        [picture for picture in pictures if not picture.chart],
        {
            "Components": components(fleet),
            "Part numbers compared": part_numbers(fleet),
            "Service interval": services(fleet),
            "Repairs that come back": workshops(fleet),
            "The dearest parts": dearest_parts(fleet),
            "Rules of thumb": rules_of_thumb(fleet),
            "Assumptions and warnings": Grid(
                (), said[:_MOST_FINDINGS], (0, 1), remainder(len(said), _MOST_FINDINGS, "`ops.findings`")
            ),
        },
    )


def _pictures(fleet: Fleet) -> Iterator[Picture]:
    """A fault in drawing one fleet must not keep the night's results from being published."""
    for draw in (
        failure_pictures,
        change_pictures,
        availability_pictures,
        life_pictures,
        stock_pictures,
        _budget_pictures,
    ):
        try:
            yield from draw(fleet)
        except (ArithmeticError, LookupError, TypeError, ValueError) as error:
            yield Picture("Some pictures", f"{FAULT} {draw.__name__}: {error!r}")


def _budget_pictures(fleet: Fleet) -> Iterator[Picture]:
    yield budget_picture(
        {(row["fiscal_year"], row["line"]): row for row in fleet.rows["budget"]}, fleet.facts
    )
