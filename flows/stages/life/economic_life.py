"""Economic and useful life, and what the plan needs of them."""

import polars as pl

from flows.stage import Analysis, Context, Tables
from transforms.findings import findings_frame
from transforms.life.jobs import jobs_of
from transforms.life.ram import ram_findings, ram_table
from transforms.life.tables import LifeInputs, life_tables
from warehouse.tables import life
from warehouse.tables.ops import FINDINGS
from warehouse.tables.plan import COST_FACTORS, COST_RATES, COST_TERMS
from warehouse.tables.rates import MODELS
from warehouse.tables.reliability import PROCESS_FITS
from warehouse.tables.timeline import COST_BINS, FLEET_UNITS, FLEETS, ORDERS

_ORDERS = ORDERS.only(
    "fleet",
    "unit_id",
    "date",
    "age",
    "closed_date",
    "kind",
    "labor_hours",
    "downtime_hours",
    "is_credit",
)
_BINS = COST_BINS.only("fleet", "bin_start", "bin_end", "exposure", "failures")
_FITS = PROCESS_FITS.only("fleet", "component", "model", "shape", "scale")


def _compute(tables: Tables, context: Context) -> Tables:
    fleets, units, rules_of = tables[FLEETS], tables[FLEET_UNITS], context.settings.fleet
    jobs = jobs_of(tables[_ORDERS])
    ram = ram_table(fleets, units, tables[_BINS], jobs, tables[_FITS], rules_of)
    made = life_tables(
        LifeInputs(fleets, units, tables[MODELS], ram), rules_of, lambda fleet: context.random(fleet, "life")
    )
    findings = pl.concat([made[FINDINGS], findings_frame(ram_findings(fleets, ram, rules_of))])
    return made | {life.RAM: ram.drop("exposure"), FINDINGS: findings}


LIFE = Analysis(
    "life",
    reads=(FLEETS, FLEET_UNITS, _BINS, _ORDERS, _FITS, MODELS),
    writes=(
        life.RAM,
        life.ECONOMIC_LIFE,
        life.SCREENED_COSTS,
        life.COST_CURVE_FITS,
        life.COST_CURVES,
        life.COST_CURVE_POINTS,
        COST_TERMS,
        COST_RATES,
        COST_FACTORS,
    ),
    compute=_compute,
)
