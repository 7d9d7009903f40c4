"""When to retire a unit: cost curves, economic and useful life, repair limits and the plan."""

from dataclasses import replace
from datetime import date

from warehouse.schema import Audit, Column, Table
from warehouse.tables import inputs
from warehouse.tables.common import (
    AGE,
    BIN_END,
    BIN_START,
    COMPONENT,
    FLEET,
    IS_ORDERED,
    PART_ID,
    REASON,
    UNIT_ID,
)


def _share(name: str, description: str) -> Column:
    return Column(name, float, description, minimum=0, maximum=1)


_CURVE = Column(
    "curve",
    str,
    "One of the paper's three forms; for a fleet, the one nearest its curve.",
    values=("linear", "quadratic", "exponential"),
)
_PRIMARY = Column(
    "primary_limit", float, "The dearest repair that pays if a new unit can be ordered now.", minimum=0
)
_KEEP_COST = Column(
    "keep_cost",
    float,
    "What a year more of this unit costs beyond the same use of a new one at `min_cost_rate`, given its "
    "own cost record. Negative while keeping it is cheaper.",
)

ECONOMIC_LIFE = Table(
    "results.economic_life",
    row="One fleet's economic and useful life. Money is at the prices of the as-of date.",
    key=("fleet",),
    columns=(
        FLEET,
        Column("life", float, "The age at which average system cost is lowest.", minimum=0),
        Column("lower", float, "The lower end of its 95% interval.", minimum=0),
        Column("upper", float, "The upper end; NULL beside a `lower` when the data set none.", minimum=0),
        Column("life_years", float, "`life` in years at `annual_usage`.", minimum=0),
        Column("min_cost_rate", float, "Purchase and maintenance per clock unit over that life."),
        _CURVE,
        Column("is_extrapolated", bool, "`life` lies beyond `fitted_until`."),
        Column("useful_life", float, "`life`, or sooner where wear passes a threshold.", minimum=0),
        Column("useful_life_years", float, "`useful_life` in years at `annual_usage`.", minimum=0),
        Column(
            "limited_by",
            str,
            "What ends the useful life.",
            values=("cost", "mission_reliability", "availability", "readiness", "labor_hours_rate"),
        ),
        Column("annual_usage", float, "The fleet's clock units a year, per unit.", minimum=0),
        Column("low_usage", float, "Clock units a year of a lightly used unit.", minimum=0),
        Column("life_years_low_usage", float, "The economic life in years at `low_usage`.", minimum=0),
        Column("high_usage", float, "Clock units a year of a heavily used unit.", minimum=0),
        Column("life_years_high_usage", float, "The economic life in years at `high_usage`.", minimum=0),
        Column("price", float, "The price of a new unit.", minimum=0),
        Column("units", int, "The units that the curve rests on.", minimum=0),
        Column("fitted_from", float, "The youngest age at which enough units were watched."),
        Column("fitted_until", float, "The oldest age at which enough units were watched."),
        Column("early_cost", float, "What early failures add to a new unit's cost; `life` counts it."),
        REASON,
        Column("life_low", float, "The shortest life that costs within 1% of the best.", minimum=0),
        Column("life_high", float, "The longest; NULL beside `life_low` if every later one does.", minimum=0),
    ),
)

COST_CURVE_FITS = Table(
    "results.cost_curve_fits",
    row="One of the three curves of maintenance cost per clock unit against age M, for one fleet.",
    key=("fleet", "curve"),
    columns=(
        FLEET,
        _CURVE,
        Column("b0", float, "The constant of b0 + b1·M, b0 + b1·M + b2·M² or b0 + b1·exp(M / scale)."),
        Column("b1", float, "The second coefficient."),
        Column("b2", float, "The third coefficient, of the quadratic only."),
        Column("scale", float, "The scale, of the exponential only."),
        _share("p_value", "Two-sided: of the line's slope, or of this curve's bend away from the line."),
        Column("life", float, "The economic life if this curve were right; NULL if it gives none."),
        Column(
            "is_selected", bool, "It describes the costs best, or `cost_curve` asks for it.", required=True
        ),
        REASON,
    ),
)

COST_CURVES = Table(
    "results.cost_curves",
    row="One fleet's cost curve at one age, at the prices of the as-of date.",
    key=("fleet", "age"),
    columns=(
        FLEET,
        AGE,
        Column("cost_rate", float, "Instantaneous maintenance cost (IMC), per clock unit."),
        Column("cumulative_cost", float, "Maintenance cost from new (CMC), undiscounted."),
        Column("resale_value", float, "What a unit of this age is taken to sell for."),
        Column("average_cost_rate", float, "Average system cost (ASC) if retired here; NULL at age 0."),
        Column("is_extrapolated", bool, "The age is outside those that were fitted.", required=True),
    ),
)

COST_CURVE_POINTS = Table(
    "results.cost_curve_points",
    row="One fleet's cost over a stretch of age as the curve saw it: screened, and at as-of prices.",
    key=("fleet", "bin_start"),
    columns=(
        FLEET,
        BIN_START,
        BIN_END,
        Column("exposure", float, "Usage watched in the stretch, less what was screened out.", minimum=0),
        Column("cost_rate", float, "Cost per unit of exposure, with any `downtime_cost`."),
        Column("is_fitted", bool, "False for thinly watched ages.", required=True),
    ),
)

SCREENED_COSTS = Table(
    "results.screened_costs",
    row="One order, unit or stretch of age that the cost curve did not take as recorded. "
    "`results.cost_bins` keeps them all.",
    columns=(
        FLEET,
        Column(
            "screen",
            str,
            "Why it was screened.",
            required=True,
            values=(
                "mistyped_cost",
                "large_cost",
                "missing_records",
                "impossible_usage",
                "no_true_age",
                "early_failures",
                "thin_ages",
            ),
        ),
        UNIT_ID.optional("The unit; NULL for a stretch of every unit's age."),
        inputs.DATE.optional("The order's day, or the day on which a stretch without records begins."),
        Column("start_age", float, "The order's age, or where the stretch starts."),
        Column("end_age", float, "The order's age, or where the stretch ends."),
        Column("cost", float, "Its cost, at the prices of the as-of date."),
        Column("cost_kept", float, "How much of that the fit kept at that age."),
        REASON,
    ),
)

REPAIR_LIMITS = Table(
    "results.repair_limits",
    row="The dearest repair worth making on one fleet's units at one age. The last row holds from there on.",
    key=("fleet", "age"),
    columns=(
        FLEET,
        AGE,
        _PRIMARY,
        Column(
            "secondary_limit",
            float,
            "The primary limit, raised until next year's retirements fit a `capital_limit` or "
            "`purchase_limit`. Without those settings the two are equal.",
            minimum=0,
        ),
        Column("uncapped_limit", float, "The primary limit before `repair_limit_cap`.", minimum=0),
    ),
)

RAM = Table(
    "results.ram",
    row="One fleet's reliability, availability and maintainability over one cost bin.",
    key=("fleet", "bin_start"),
    columns=(
        FLEET,
        BIN_START,
        BIN_END,
        _share("mission_reliability", "The chance of a mission with no failure, at the bin's failure rate."),
        _share("fitted_mission_reliability", "The same from the fleet's power law, starting at `bin_start`."),
        _share(
            "availability",
            "The share of the time not down for repairs: MTBF / (MTBF + MTTR), in calendar hours.",
        ),
        _share("operational_availability", "The same with all kinds of work, and `parts_wait_hours`."),
        _share("readiness", "Operating hours / (those + corrective labour hours / `crew_size`)."),
        Column("labor_hours_rate", float, "Corrective and preventive labour hours per clock unit."),
        Column("labor_hours_per_repair", float, "Labour hours per failure, where they are recorded."),
        Column("labor_hours_per_operating_hour", float, "Labour hours per operating hour."),
        Column("mtbf", float, "Clock units per failure.", minimum=0),
        Column("mttr_hours", float, "Hours down per failure whose downtime is known.", minimum=0),
        Column("downtime_hours", float, "Known corrective downtime; overlaps count once.", minimum=0),
        REASON,
    ),
)

REPLACEMENT_AGES = Table(
    "results.replacement_ages",
    row="The unit's age at the first, second or later replacement of one component that is not `minor`.",
    key=("fleet", "component", "number"),
    columns=(
        FLEET,
        COMPONENT,
        Column("number", int, "1 for the first replacement.", required=True, minimum=1),
        Column("age", float, "The median age at this replacement, by Kaplan-Meier.", minimum=0),
        Column("replacements", int, "Such replacements seen on units whose count is known.", minimum=0),
        Column("mean_count_age", float, "The age by which units average this many per position.", minimum=0),
        REASON,
    ),
)

PART_RANKINGS = Table(
    "results.part_rankings",
    row="One of the ten dearest or ten most replaced parts of a fleet in one band of age.",
    columns=(
        FLEET,
        Column("band_start", float, "The age at which the band starts.", required=True, minimum=0),
        Column("band_end", float, "The age at which it ends, itself included.", required=True),
        PART_ID.optional("The part; NULL for a replaced component where no part is named."),
        COMPONENT.optional("The component, where no part is named or the parts list gives it."),
        Column("quantity", float, "Pieces used in the band."),
        Column("cost", float, "Their cost as recorded, else at the parts list's price."),
        Column("quantity_per_unit", float, "Pieces for one unit that goes through the whole band."),
        Column("quantity_rank", int, "1 is the most replaced.", minimum=1),
        Column("cost_rank", int, "1 cost the most in all; NULL without a cost.", minimum=1),
    ),
)

REPLACEMENT_PLAN = Table(
    "results.replacement_plan",
    row="One purchase within `horizon_years`: to replace a unit or, later, its replacement, or to add one.",
    key=("fleet", "year", "rank"),
    columns=(
        FLEET,
        Column("year", int, "1 is the 12 months after the as-of date.", required=True, minimum=1),
        Column("rank", int, "Within the fleet and year, 1 is dearest to keep.", required=True, minimum=1),
        UNIT_ID.optional("Today's unit, whose id stands for its successors too; NULL for an added one."),
        Column("generation", int, "1 replaces today's unit, 2 its replacement.", required=True, minimum=1),
        Column("date", date, "The day on which the new unit arrives; NULL if undated."),
        Column("years_ahead", float, "The same moment, in years after the as-of date.", minimum=0),
        Column("earliest_date", date, "The day if the life were at its lower bound."),
        Column("latest_date", date, "The day if it were at its upper bound; NULL if it has none."),
        Column("age", float, "The outgoing unit's age then.", minimum=0),
        replace(
            _KEEP_COST, description="What waiting a year past `date` would cost, on the unit's own record."
        ),
        Column("price", float, "The new unit's price, at the prices of the as-of date.", minimum=0),
        Column("resale", float, "What the outgoing unit should sell for, before `selling_cost`; or NULL."),
        Column("years_deferred", int, "Years lost to `capital_limit` or `purchase_limit`.", minimum=0),
        Column("is_overdue", bool, "The outgoing unit is due already."),
        Column("usual_date", date, "When `as_now` would buy it; NULL if not within the horizon."),
        Column(
            "saving",
            float,
            "The unit's `saving` in `results.actions`. It holds that of its successors, whose rows have 0.",
        ),
        REASON,
        IS_ORDERED,
        Column("order_by", date, "`date` less `purchase_lead_days`; NULL once it is on order."),
    ),
)

_REPAIR_LIMIT = Column("repair_limit", float, "Retire it if a repair would cost more than this.", minimum=0)
_DUE_AGE = Column("due_age", float, "The age at which it is due, on its own record or by a rule.", minimum=0)
_WAIT_DAYS = Column("wait_days", float, "How long a new unit would take, if it were given up now.", minimum=0)

UNIT_LIMITS = Table(
    "work.unit_limits",
    row="One active unit's repair limits and cost of keeping.",
    key=("fleet", "unit_id"),
    columns=(
        FLEET,
        UNIT_ID,
        _REPAIR_LIMIT,
        _PRIMARY,
        _KEEP_COST,
        Column("cost_factor", float, "Its cost as a multiple of the fleet's curve.", minimum=0),
        _DUE_AGE,
        _WAIT_DAYS,
    ),
)

UNIT_OUTLOOK = Table(
    "results.unit_outlook",
    row="One active unit's next 12 months, its repair limit and its replacement.",
    key=("fleet", "unit_id"),
    columns=(
        FLEET,
        UNIT_ID,
        AGE,
        Column("expected_failures", float, "If kept: its share of the fleet's year-1 forecast.", minimum=0),
        Column("expected_cost", float, "Likewise, of corrective and preventive cost without the plan."),
        _REPAIR_LIMIT,
        _PRIMARY,
        _KEEP_COST,
        Column(
            "replace_year",
            int,
            "The plan year of its replacement: 1 is the 12 months after the as-of date. Not a calendar year.",
            minimum=1,
        ),
        Column("replace_date", date, "The expected day of its replacement."),
        Column("replace_calendar_year", int, "The calendar year of `replace_date`."),
        REASON,
        Column("cost_factor", float, "Its cost as a multiple of a new model's at the same age.", minimum=0),
        _DUE_AGE,
        _WAIT_DAYS,
    ),
)

LIMITS_ARE_ORDERED = Audit(
    "No secondary repair limit is below its primary limit.",
    "SELECT fleet, age FROM results.repair_limits WHERE secondary_limit < primary_limit",
)
