"""Reads what the fleets' sections show, with one query for each picture and not for each fleet."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from models.units import DAYS_PER_YEAR
from models.wording import LONG_IN_DAYS, age, money, one_of
from warehouse.outputs.report import axes
from warehouse.outputs.run_facts import Row, RunFacts
from warehouse.store.database import Store
from warehouse.tables.changes import FIRST_PART, UNNAMED_PART
from warehouse.tables.views import IS_PART

_MOST_POINTS = 120
_FITTED = """
    SELECT fleet, component, part_id, distribution, shape, scale, mean_life, failures FROM (
        FROM results.part_lives WHERE lives_differ UNION ALL BY NAME
        SELECT * EXCLUDE (part_id) FROM results.lifetime_fits
        ANTI JOIN (FROM results.part_lives WHERE lives_differ) USING (fleet, component) WHERE is_selected)
    WHERE failures >= 3 AND mean_life > 0 AND fleet IN chosen
    QUALIFY row_number() OVER (PARTITION BY fleet, component ORDER BY failures DESC, part_id) <= 4"""
_QUERIES = {
    "series": """
        SELECT t.*, f.expected, f.lower, f.upper, l.mean_life, p.policy, p.age AS policy_age, a.message,
            h.practice, h.age AS usual_age, h.advice
        FROM results.trends AS t
        LEFT JOIN (FROM results.failure_forecast WHERE year = 1) AS f USING (fleet, component)
        LEFT JOIN (FROM results.lifetime_fits WHERE is_selected) AS l USING (fleet, component)
        LEFT JOIN (FROM results.replacement_policies WHERE is_recommended) AS p USING (fleet, component)
        LEFT JOIN results.replacement_practice AS h USING (fleet, component)
        LEFT JOIN results.alerts AS a USING (fleet, component) WHERE fleet IN chosen
        ORDER BY a.message IS NULL, t.direction <> 'worsening', t.failures DESC, component""",
    "mcf": f"""
        SELECT fleet, component, age, at_risk, mcf, lower, upper, counts_from, is_thin
        FROM (SELECT *, age / nullif(max(age) OVER (PARTITION BY fleet, component), 0) AS reach
              FROM results.mcf SEMI JOIN (
                SELECT fleet, component FROM results.trends
                WHERE fleet IN chosen AND (component = '(all)' OR direction = 'worsening')
                QUALIFY row_number() OVER (
                    PARTITION BY fleet ORDER BY component <> '(all)', p_value, component) <= 2
              ) USING (fleet, component))
        QUALIFY age = max(age) OVER (PARTITION BY fleet, component, ceil({_MOST_POINTS} * reach))
        ORDER BY age""",
    "changes": "FROM results.change_effects WHERE fleet IN chosen ORDER BY change",
    "change_rates": "FROM results.change_rates WHERE fleet IN chosen ORDER BY years_since",
    "group_mcf": "FROM results.group_mcf WHERE fleet IN chosen ORDER BY attribute, value, age",
    "part_lives": """FROM results.part_lives WHERE fleet IN chosen AND (lives_differ
        OR successor IS NOT NULL OR is_bought)
        ORDER BY component, NOT is_bought, lives DESC, part_id""",
    "comebacks": "FROM results.comebacks WHERE fleet IN chosen ORDER BY NOT is_worse, repairs DESC, shop",
    "services": "FROM results.service_intervals WHERE present_interval > 0 AND fleet IN chosen",
    "lives": _FITTED,
    # Nelson and Aalen's cumulative hazard, half way up each step, with late entry.
    "failed_by": f"""
        WITH fitted AS ({_FITTED}), pieces AS (
            SELECT fleet, component, f.part_id, entry, exit, outcome = 'failed' AS has_failed
            FROM results.component_lives AS l JOIN fitted AS f USING (fleet, component)
            WHERE is_age_known AND exit > entry
                AND (f.part_id IS NULL OR f.part_id =
                    coalesce(l.part_id, if(number = 1, '{FIRST_PART}', '{UNNAMED_PART}')))
        ), ages AS (
            SELECT fleet, component, part_id, age, sum(failed) AS failures,
                sum(sum(step)) OVER (own ORDER BY age) - sum(step) AS at_risk
            FROM (SELECT *, entry AS age, 1 AS step, 0 AS failed FROM pieces
                UNION ALL SELECT *, exit, -1, has_failed::INT FROM pieces)
            GROUP BY fleet, component, part_id, age WINDOW own AS (PARTITION BY fleet, component, part_id)
        ), steps AS (
            SELECT *, sum(failures / at_risk) OVER (own ORDER BY age) - failures / at_risk / 2 AS hazard,
                ceil(60 * sqrt(cume_dist() OVER (own ORDER BY age))) AS tile
            FROM ages WHERE failures > 0 WINDOW own AS (PARTITION BY fleet, component, part_id)
        )
        SELECT fleet, component, part_id, max(age) AS age, round(max(hazard), 9) AS hazard FROM steps
        GROUP BY fleet, component, part_id, tile ORDER BY component, part_id, age""",
    "fits": "FROM results.process_fits WHERE is_selected AND fleet IN chosen",
    "bins": """
        SELECT fleet, min(bin_start) AS start, max(bin_end) AS end, max(units) AS units,
            sum(exposure ORDER BY bin_start) AS exposure, sum(failures)::DOUBLE AS failures,
            sum(cost)::DOUBLE AS cost
        FROM (SELECT *, ntile(40) OVER (PARTITION BY fleet ORDER BY bin_start) AS tile
              FROM results.cost_bins WHERE fleet IN chosen)
        GROUP BY fleet, tile HAVING sum(exposure) > 0 ORDER BY start""",
    "past": """
        SELECT fleet, date_sub('year', date, as_of) AS years_ago, count(*) AS failures
        FROM results.failure_histories JOIN results.fleets USING (fleet)
        WHERE component = '(all)' AND event = 'failure' AND date IS NOT NULL AND fleet IN chosen
        GROUP BY ALL""",
    "forecast": (
        "FROM results.failure_forecast WHERE component = '(all)' AND year <= 5 AND fleet IN chosen ORDER "
        "BY year"
    ),
    "backtest": (
        "FROM results.backtest WHERE component = '(all)' AND method = 'combined' AND fleet IN chosen ORDER "
        "BY origin"
    ),
    "scores": "FROM results.forecast_scorecard WHERE measure = 'failures' AND fleet IN chosen",
    "life": "FROM results.economic_life WHERE fleet IN chosen",
    "curve": "FROM results.cost_curves WHERE fleet IN chosen ORDER BY age",
    "points": "FROM results.cost_curve_points WHERE fleet IN chosen ORDER BY bin_start",
    "limits": "FROM results.repair_limits WHERE fleet IN chosen ORDER BY age",
    "policies": "FROM results.replacement_policies WHERE fleet IN chosen ORDER BY component, policy",
    "practice": "FROM results.replacement_practice WHERE fleet IN chosen",
    "ram": """
        SELECT r.* REPLACE (operational_availability AS availability), units, exposure
        FROM results.ram AS r JOIN results.cost_bins USING (fleet, bin_start)
        WHERE operational_availability > 0 AND fleet IN chosen ORDER BY bin_start""",
    "parts": "FROM results.part_rankings WHERE fleet IN chosen ORDER BY band_start, part_id, component",
    "rules": """
        FROM results.replacement_rules WHERE fleet IN chosen
        ORDER BY component <> '(all)', component, rule""",
    "policy_curves": "FROM results.replacement_curves WHERE fleet IN chosen ORDER BY age",
    "spare_curve": "FROM results.spare_curve WHERE fleet IN chosen ORDER BY pieces",
    "stock_curve": "FROM results.stock_curve WHERE fleet IN chosen ORDER BY stock_value, fill",
    "stock_replay": "FROM results.stock_replay WHERE fleet IN chosen",
    "spare_plans": "FROM results.spare_plans WHERE fleet IN chosen",
    "cover": (
        f"""SELECT fleet, max(cover_days) AS days FROM results.spare_forecast
        WHERE {IS_PART} AND fleet IN chosen GROUP BY fleet"""
    ),
    "supply_curve": "FROM results.availability_curve WHERE fleet IN chosen ORDER BY stock_value",
    "supply": "FROM results.stock_availability WHERE fleet IN chosen",
    "stocks": "FROM results.cannibalization_stock WHERE fleet IN chosen",
    "worth": "FROM results.cannibalization_worth WHERE policy = 'staged' AND fleet IN chosen",
    "budget": """SELECT fleet, fiscal_year, line, period, amount, lower, upper, is_complete, reason FROM (
        FROM results.budget UNION ALL BY NAME FROM results.budget_totals WHERE line = 'total')
        WHERE fleet IN chosen""",
    "findings": "FROM ops.findings WHERE fleet IN chosen ORDER BY rank",
}


@dataclass(frozen=True)
class Fleet:
    """`about` is its row of `results.fleets`, and `rows` its rows of each query."""

    about: Row
    rows: dict[str, list[Row]]
    facts: RunFacts
    burn_in: float

    def first(self, query: str, **where: object) -> Row | None:
        return next(iter(self.all(query, **where)), None)

    def all(self, query: str, **where: object) -> list[Row]:
        return [row for row in self.rows[query] if all(row[key] == value for key, value in where.items())]

    @cached_property
    def unit(self) -> str:
        """What ages are shown in."""
        is_long = self.about["clock"] == "days" and any(
            row["end"] > LONG_IN_DAYS for row in self.rows["bins"]
        )
        return "years" if is_long else str(self.about["clock"])

    @property
    def one_unit(self) -> str:
        return one_of(self.unit)

    @property
    def scale(self) -> float:
        """Clock units in one of `unit`."""
        return DAYS_PER_YEAR if self.unit == "years" else 1.0

    def ages(self, rows: Sequence[Row], name: str = "age") -> list[float]:
        scale = self.scale
        return [row[name] / scale for row in rows]

    def rates(self, rows: Sequence[Row], name: str) -> list[float | None]:
        scale = self.scale
        return [None if row[name] is None else row[name] * scale for row in rows]

    def age(self, value: float) -> str:
        return age(value / self.scale, self.unit)

    def age_axis(self, ages: Sequence[float], title: str = "Age") -> axes.Axis:
        is_true = self.about["has_true_age"] or title != "Age"
        words = (
            f"{title} in {self.unit}"
            if is_true
            else f"{self.unit.capitalize()} since the unit's first record"
        )
        return axes.amounts(words, ages, is_tight=True)

    def money(self, value: float | None) -> str:
        return money(value, self.facts.currency)


def column(rows: Sequence[Row], name: str) -> list[Any]:
    return [row[name] for row in rows]


def read_fleets(
    store: Store, facts: RunFacts, chosen: Sequence[Row], burn_in: Callable[[str], float]
) -> list[Fleet]:
    rows: dict[str, dict[str, list[Row]]] = {about["fleet"]: defaultdict(list) for about in chosen}
    for name, query in _QUERIES.items() if chosen else ():
        listed = query.replace("IN chosen", "IN (SELECT unnest($1::VARCHAR[]))")
        for row in store.query(listed, [list(rows)]).to_dicts():
            rows[row["fleet"]][name].append(row)
    return [Fleet(about, rows[about["fleet"]], facts, burn_in(about["fleet"])) for about in chosen]
