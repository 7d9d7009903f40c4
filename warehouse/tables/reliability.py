"""Which process each series follows, how long components last, and what changed lately."""

from datetime import date

from warehouse.schema import Audit, Column, Table
from warehouse.tables.common import AGE, COMPONENT, FLEET, REASON, UNIT_ID

_SERIES = ("fleet", "component")
_PROCESSES = ("hpp", "power_law", "log_linear", "renewal", "kijima")
_DISTRIBUTIONS = ("exponential", "weibull", "gamma", "lognormal")
_VERDICTS = ("good", "approximate", "poor", "untested")
_FAILURES = Column("failures", int, "Failures that tests and fits use.", required=True, minimum=0)
_EXPOSURE = Column("exposure", float, "Usage watched, after `burn_in`.", required=True, minimum=0)
_COUNTS_FROM = Column("counts_from", float, "The age from which failures are counted.", minimum=0)


def _estimate(name: str, description: str) -> tuple[Column, Column, Column]:
    return (
        Column(name, float, description),
        Column(f"{name}_lower", float, f"The lower end of the two-sided 95% interval of `{name}`."),
        Column(f"{name}_upper", float, f"The upper end of the two-sided 95% interval of `{name}`."),
    )


def _probability(name: str, description: str) -> Column:
    return Column(name, float, description, minimum=0, maximum=1)


MCF = Table(
    "results.mcf",
    row="One age at which a series had failures. Of more than 5,000 ages, 5,000 are kept.",
    key=(*_SERIES, "age"),
    columns=(
        FLEET,
        COMPONENT,
        AGE,
        Column("at_risk", int, "Units watched at this age.", required=True, minimum=1),
        Column("failures", int, "Failures since the previous row.", required=True, minimum=1),
        Column("mcf", float, "Mean failures per unit up to this age.", required=True, minimum=0),
        Column("se", float, "Its Lawless-Nadeau standard error; NULL with one unit.", minimum=0),
        Column("lower", float, "The lower end of its 95% interval, made on the log scale."),
        Column("upper", float, "The upper end of that interval."),
        Column("arr", float, "Average repair rate since the previous row; NULL if no age has passed."),
        *_estimate("cost_mcf", "Mean recorded cost of failures per unit up to this age; NULL without costs."),
        Column("cost_se", float, "The standard error of `cost_mcf`.", minimum=0),
        _COUNTS_FROM,
        Column("is_thin", bool, "Fewer than 5 units, or than a tenth of the most at any age, were watched."),
    ),
)

MCF_REGRESSIONS = Table(
    "results.mcf_regressions",
    row="One least-squares line through ln M(t), for comparison only; t and M count from `counts_from`.",
    key=(*_SERIES, "model"),
    columns=(
        FLEET,
        COMPONENT,
        Column("model", str, "M = a·t^b, or M = a·e^(b·t).", required=True, values=("power", "exponential")),
        *_estimate("a", "The coefficient."),
        *_estimate("b", "The exponent."),
        Column("r_squared", float, "Adjusted R² on the log scale; it flatters, as the points are dependent."),
        Column("is_better", bool, "It has the greater R² of the two.", required=True),
        _COUNTS_FROM,
        REASON,
    ),
)

TREND_TESTS = Table(
    "results.trend_tests",
    row="One two-sided test of one series for a trend with age.",
    key=(*_SERIES, "test"),
    columns=(
        FLEET,
        COMPONENT,
        Column(
            "test",
            str,
            "The test. `likelihood_ratio` also sees across windows, and allows for units that differ.",
            required=True,
            values=("laplace", "mann", "mil_hdbk_189", "lewis_robinson", "likelihood_ratio"),
        ),
        Column("statistic", float, "A normal score; chi-square for `mil_hdbk_189` and `likelihood_ratio`."),
        _probability("p_value", "The chance of so strong a trend, either way, if there is none."),
        Column(
            "direction", str, "Which way it leans, significant or not.", values=("worsening", "improving")
        ),
        REASON,
    ),
)

PROCESS_FITS = Table(
    "results.process_fits",
    row="One model of one series' failures, fitted by maximum likelihood.",
    key=(*_SERIES, "model"),
    columns=(
        FLEET,
        COMPONENT,
        Column("model", str, "The process; `kijima` is never selected.", required=True, values=_PROCESSES),
        _FAILURES,
        _EXPOSURE,
        *_estimate(
            "rate",
            "Failures per unit of the clock: constant for `hpp`, in the long run for `renewal`, and at the "
            "oldest age watched for `power_law` and `log_linear`.",
        ),
        *_estimate("shape", "Of the power law M(t) = (t / scale)^shape, or of the Weibull gaps."),
        *_estimate("scale", "The scale that goes with `shape`, on the fleet's clock."),
        *_estimate("intercept", "Of `log_linear`, whose rate at age t is exp(intercept + slope·t)."),
        *_estimate("slope", "Of `log_linear`, per unit of the clock."),
        *_estimate("age_retained", "Kijima's q: 0 if a repair makes a unit as new, 1 if as old as it was."),
        *_estimate("frailty_variance", "The variance of the units' own multipliers of the rate; 0 if alike."),
        Column("level_variance", float, "The variance of ln(expected failures) over the windows watched."),
        Column("trend_variance", float, "The variance of ln(`shape`), or of `slope`."),
        Column(
            "pivot_age", float, "The age at which the fitted rate is least affected by the trend's error."
        ),
        Column("log_likelihood", float, "Without frailty; NULL for the gap models, which use other data."),
        Column("is_selected", bool, "The model that describes the series.", required=True),
        REASON,
    ),
)

TRENDS = Table(
    "results.trends",
    row="One series: where it is heading, whether its units differ, and how well its model fits.",
    key=_SERIES,
    columns=(
        FLEET,
        COMPONENT,
        Column("units", int, "Units watched.", required=True, minimum=0),
        _FAILURES,
        Column("model", str, "The selected process; NULL without exposure.", values=_PROCESSES),
        Column(
            "direction",
            str,
            "What age does to the failure rate, apart from model and calendar. `unknown` if the failures are "
            "too few, or a trend is only possible.",
            required=True,
            values=("worsening", "improving", "steady", "unknown"),
        ),
        _probability("p_value", "Of the test that decided `direction`."),
        Column(
            "rate_ratio", float, "The fitted rate in the older half of the ages watched over the younger."
        ),
        Column("summary", str, "The direction as a plain sentence.", required=True),
        Column("units_differ", bool, "Units differ by more than chance; NULL if that cannot be tested."),
        _probability("frailty_p_value", "Of the test that all units are alike."),
        Column("dispersion", float, "Of a unit's gaps: 1 if random, more in bursts, less if regular."),
        Column("fit", str, "How well the selected model fits.", required=True, values=_VERDICTS),
        _probability("fit_p_value", "Of the goodness-of-fit test."),
        Column("fit_reason", str, "That verdict in plain words.", required=True),
        Column("proposed_burn_in", float, "The age at which a run of early failures ends, if one shows."),
    ),
)

UNIT_FRAILTY = Table(
    "results.unit_frailty",
    row="One unit in one series, against what the selected process expects at its ages and usage.",
    key=(*_SERIES, "unit_id"),
    columns=(
        FLEET,
        COMPONENT,
        UNIT_ID,
        _FAILURES,
        Column("expected", float, "Failures of an average unit over the same windows.", minimum=0),
        *_estimate("frailty", "Its multiplier of the average rate, shrunk toward 1; 1 if units are alike."),
        _probability("p_value", "The chance that an average unit fails this often or more."),
        _probability("q_value", "The false discovery rate, within its fleet, at which it would be listed."),
        Column("is_outlier", bool, "It fails more than its age and usage explain.", required=True),
    ),
)

LIFETIME_FITS = Table(
    "results.lifetime_fits",
    row="One distribution for the life of one replaced component, with censoring and late entry.",
    key=(*_SERIES, "distribution"),
    columns=(
        FLEET,
        COMPONENT,
        Column("distribution", str, "The distribution.", required=True, values=_DISTRIBUTIONS),
        Column("lives", int, "Lives of known age, after `burn_in`.", required=True, minimum=0),
        Column("failures", int, "Those that ended in a failure.", required=True, minimum=0),
        *_estimate("shape", "The shape: sigma for the lognormal, NULL for the exponential."),
        *_estimate("scale", "The scale: the median for the lognormal, the mean for the exponential."),
        *_estimate("b10", "The age by which a tenth fail."),
        *_estimate("mean_life", "The mean life."),
        Column("log_shape_variance", float, "The variance of ln(`shape`); 0 for the exponential.", minimum=0),
        Column("log_scale_variance", float, "The variance of ln(`scale`).", minimum=0),
        Column("log_covariance", float, "The covariance of those two logarithms."),
        Column("log_likelihood", float, "The maximum of the log likelihood."),
        Column("aic", float, "Akaike's criterion; less is better."),
        Column("is_extrapolated", bool, "The mean life is beyond the oldest life watched."),
        Column("is_selected", bool, "The distribution that describes the component.", required=True),
        Column("fit", str, "How well it fits; only for the selected one.", values=_VERDICTS),
        _probability("fit_p_value", "Of the goodness-of-fit test."),
        REASON,
        Column(
            "part_id", str, "Where part numbers differ in life, the one now bought, whose lives these are."
        ),
    ),
)

AVAILABILITY = Table(
    "results.availability",
    row="One series with recorded downtime: how long a failure keeps a unit out of use.",
    key=_SERIES,
    columns=(
        FLEET,
        COMPONENT,
        Column("repairs", int, "Failures whose downtime is known.", required=True, minimum=1),
        *_estimate("mtbm", "Mean usage between corrective maintenance, on the fleet's clock."),
        *_estimate("mdt", "Mean downtime of a failure, in hours."),
        Column("median_downtime", float, "Half of the downtimes are no longer than this, in hours."),
        Column("long_downtime", float, "Nine in ten are no longer than this, in hours."),
        _probability("zero_share", "The share of downtimes recorded as 0, which the distribution omits."),
        Column("distribution", str, "The distribution of the positive downtimes.", values=_DISTRIBUTIONS),
        *_estimate("shape", "Its shape, as in `results.lifetime_fits`."),
        *_estimate("scale", "Its scale, in hours."),
        Column("fit", str, "How well that distribution fits.", values=_VERDICTS),
        Column("basis", str, "Which hours count as time up.", values=("calendar",)),
        *_estimate(
            "availability",
            "The share of the time that a unit is not down: for `(all)` by any work, else for this "
            "component.",
        ),
        REASON,
        _probability(
            "operating_availability",
            "The paper's `mtbm` / (`mtbm` + `mdt`), on an hour meter. Idle hours are not time up.",
        ),
    ),
)

SERVICE_YEARS = Table(
    "results.service_years",
    row="One year in the service of an average unit at its fleet's usage, by the selected process.",
    key=(*_SERIES, "year"),
    columns=(
        FLEET,
        COMPONENT,
        Column("year", int, "The year of service, from 1.", required=True, minimum=1),
        Column("end_age", float, "The unit's age at the end of that year.", required=True, minimum=0),
        *_estimate("failures", "Expected failures per unit in that year."),
        Column("cumulative_failures", float, "Expected failures per unit since new."),
        Column("repair_cost", float, "`failures` × the mean recorded cost of a failure."),
        Column("cost_share", float, "`repair_cost` as a share of the price."),
        Column("is_extrapolated", bool, "Part of the year lies outside the ages watched.", required=True),
        REASON,
    ),
)

REPLACEMENT_RULES = Table(
    "results.replacement_rules",
    row="One rule of thumb for replacing a series' component, or the whole unit.",
    key=(*_SERIES, "rule"),
    columns=(
        FLEET,
        COMPONENT,
        Column("rule", str, "What is held to a threshold.", required=True, values=("cost_share", "failures")),
        Column("threshold", float, "`replace_at_cost_share` or `replace_at_failures`.", required=True),
        Column("price", float, "For `cost_share`, the price of a new one."),
        Column("year", int, "The first year of service that reaches the threshold.", minimum=1),
        Column("is_extrapolated", bool, "Part of that year lies outside the ages watched."),
        REASON,
    ),
)

ALERTS = Table(
    "results.alerts",
    row="One series whose recent failures depart from its own past.",
    key=_SERIES,
    columns=(
        FLEET,
        COMPONENT,
        Column("direction", str, "Which way they went.", required=True, values=("up", "down")),
        Column("change_date", date, "The likeliest first day of the new level.", required=True),
        Column("failures", int, "Failures from that day on.", required=True, minimum=0),
        Column("expected", float, "What its past level, trend and season would give.", required=True),
        Column("ratio", float, "`failures` / `expected`; NULL if none were expected."),
        _probability("p_value", "Allowing for the search over dates."),
        _probability("q_value", "Allowing also for the number of series watched."),
        Column("message", str, "The alert as a plain sentence.", required=True),
    ),
)

ONE_PROCESS = Audit(
    "Each series with exposure has exactly one selected process",
    "SELECT fleet, component FROM results.process_fits WHERE exposure > 0 "
    "GROUP BY ALL HAVING count(*) FILTER (is_selected) <> 1",
)
