"""Recalls, retrofits and other work that was done once on many units."""

from datetime import date
from decimal import Decimal

from warehouse.schema import Column, Table, money_total
from warehouse.tables import inputs
from warehouse.tables.common import COMPONENT, FLEET, PART_ID, UNIT_ID

_CAMPAIGN = Column("campaign", str, "Its name: what was done, and when it began.", required=True)
_COMPONENT = COMPONENT.optional("NULL when its lines name none.")
_STARTS_ON = Column("starts_on", date, "Its first day.", required=True)
_ENDS_ON = Column("ends_on", date, "Its last day so far.", required=True)

CAMPAIGNS = Table(
    "results.campaigns",
    row="One burst of one job on many units, such as a recall. It is in the actuals and the cost bins, and "
    "left out of trends, alerts, lives, forecasts and stock.",
    key=("fleet", "campaign"),
    columns=(
        FLEET,
        _CAMPAIGN,
        inputs.KIND,
        _COMPONENT,
        PART_ID.optional("The part that it was known by, if any."),
        _STARTS_ON,
        _ENDS_ON,
        Column("has_ended", bool, "Its burst was over four weeks before the records end.", required=True),
        Column("units", int, "Units that had the job.", required=True, minimum=1),
        Column("units_in_service", int, "Units in service at the time.", required=True, minimum=1),
        Column("usual_jobs", float, "Like jobs due in that time anyway. They still count.", minimum=0),
        money_total("cost", "What it cost, as paid; NULL if no line has a cost."),
    ),
)

CAMPAIGN_JOBS = Table(
    "results.campaign_jobs",
    row="One unit's job in a campaign: its order lines of that day, kind and component.",
    key=("fleet", "campaign", "unit_id"),
    columns=(
        FLEET,
        _CAMPAIGN,
        UNIT_ID,
        inputs.DATE,
        inputs.KIND,
        _COMPONENT,
        Column("cost", Decimal, "The cost of those lines."),
        Column("is_alone", bool, "The unit had no other work of that kind on that day.", required=True),
    ),
)

CAMPAIGN_ISSUES = Table(
    "work.campaign_issues",
    row="One part that the store issued for a campaign.",
    columns=(
        FLEET,
        PART_ID,
        _STARTS_ON,
        _ENDS_ON,
        Column("usual_share", float, "The share of its issues in that time that was due anyway.", minimum=0),
    ),
)
