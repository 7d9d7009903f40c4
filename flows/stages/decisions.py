"""Holds the owner's decisions against the records, and later says what each costs."""

from datetime import date

import polars as pl

from flows.stage import Job, Step
from transforms.decisions import status
from transforms.findings import findings_frame
from transforms.money import exact_sum
from transforms.timeline.roster import with_exclusions
from warehouse.checks import checked
from warehouse.store import decisions as records
from warehouse.store.database import Store
from warehouse.store.runs import as_of_date
from warehouse.tables import inputs
from warehouse.tables.budget import PURCHASES
from warehouse.tables.decisions import (
    ADVICE_DEPARTURES,
    COMMITMENTS,
    DECISIONS,
    EARLIER_STANDING,
    KNOWN_DECISIONS,
    LAST_DECISIONS,
    RESOLVED,
    STANDING,
    UNIT_DEPARTURES,
    VACANCIES,
)
from warehouse.tables.ops import FINDINGS
from warehouse.tables.timeline import AS_OF, FLEET_UNITS, FLEETS


def _resolve(store: Store, job: Job) -> None:
    entered, rules = records.entered(store, job.as_of), job.settings.fleet
    as_of = as_of_date(store) or job.as_of or max([date(1970, 1, 1), *entered["date"]])
    roster = with_exclusions(records.roster(store, as_of, job.today, is_as_of_given=bool(job.as_of)), rules)
    before = store.read(LAST_DECISIONS)
    is_named = any(each[name].count() for each in (entered, before) for name in ("component", "part_id"))
    known = status.Known(
        roster.filter(~pl.col("is_excluded")),
        records.names(store, with_parts=is_named),
        as_of,
        lambda fleet: rules(fleet).purchase_lead_days,
    )
    rows = status.resolved(entered, known)
    made = {
        RESOLVED: status.published(rows),
        STANDING: status.standing(rows, as_of),
        EARLIER_STANDING: status.standing(status.as_known(before, known), as_of),
        PURCHASES: status.purchases(rows, known),
        VACANCIES: status.vacancies(rows, known),
        KNOWN_DECISIONS: status.to_remember(entered, rows),
        FINDINGS: findings_frame(status.decision_findings(rows)),
    }
    for table, frame in made.items():
        store.append(table, checked(table, frame))


def _publish(store: Store, job: Job) -> None:
    costs = (
        pl.concat(map(store.read, (UNIT_DEPARTURES, ADVICE_DEPARTURES)))
        .group_by("number")
        .agg(exact_sum("cost").round(2))
    )
    placed = store.read(COMMITMENTS).select("number", replaces="unit_id", price="amount")
    rows = (
        store.read(RESOLVED)
        .drop("cost")
        .join(costs, on="number", how="left")
        .join(placed, on="number", how="left")
    )
    store.append(DECISIONS, checked(DECISIONS, status.explained(rows)))


RESOLVE = Step(
    "decisions",
    reads=(*inputs.RECORDS.values(), AS_OF, FLEETS, FLEET_UNITS, LAST_DECISIONS),
    writes=(RESOLVED, STANDING, EARLIER_STANDING, PURCHASES, VACANCIES, KNOWN_DECISIONS, FINDINGS),
    run=_resolve,
)
PUBLISH = Step(
    "departures",
    reads=(RESOLVED, COMMITMENTS, UNIT_DEPARTURES, ADVICE_DEPARTURES),
    writes=(DECISIONS,),
    run=_publish,
)
