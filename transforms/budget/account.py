"""The account: the forecast of going on as now, with the entries that each policy makes in it."""

import polars as pl

from models.budget import inflated
from transforms.budget.forecasts import pieces_of
from transforms.budget.lines import in_cents
from transforms.budget.years import KEY, YEAR, FiscalYears
from transforms.money import exact_sum
from warehouse.tables.budget import CASH_LINES, LINES, PLAN, WORK_LINES

_RANGE = ("base_lower", "base_upper")


def yearly_entries(entries: pl.DataFrame) -> pl.DataFrame:
    """By line, what they add as `more`, and its present value."""
    return entries.group_by(KEY).agg(
        more=exact_sum("base"), more_value=exact_sum(pl.col("present_value").round(2))
    )


def work_ahead(years: pl.DataFrame, work: pl.DataFrame, fiscal: FiscalYears) -> pl.DataFrame:
    """`work.usual_work`, shared out by days between the fiscal years."""
    share, ahead = pl.col("share"), years.filter(pl.col("period") != "past")
    done = pieces_of(ahead, work.drop_nulls("starts_on"), fiscal).group_by(YEAR)
    repairs, failures = (exact_sum(share * pl.col(name)) for name in ("corrective", "failures"))
    return done.agg(
        unit_years=exact_sum(share * pl.col("units")),
        job_cost=pl.when(failures > 0).then(repairs / failures),
        **{name: exact_sum(share * pl.col(name)) for name in ("usage", "downtime_hours")},
    )


def priced_levels(years: pl.DataFrame, work: pl.DataFrame, held: pl.DataFrame) -> pl.DataFrame:
    """The running costs, downtime and holding of going on as now, where the settings put a price on them.

    `work` is of `work_ahead`, and `held` has the value of each fleet's stock.
    """
    rows = (
        years.filter(pl.col("period") != "past")
        .join(work, on=YEAR, how="left")
        .join(held.select("fleet", "held"), on="fleet", how="left")
    )
    running = pl.col("usage") * pl.col("running_cost") + pl.col("unit_years") * pl.col("yearly_cost")
    running = pl.when(active_units=0).then(running.fill_null(0)).otherwise(running)
    lines = (
        ("running", running, pl.col("has_running")),
        ("downtime", pl.col("downtime_hours") * pl.col("downtime_cost"), pl.col("downtime_cost") > 0),
        ("holding", pl.col("held") * pl.col("holding_rate") * pl.col("span"), pl.col("held").is_not_null()),
    )
    levels = pl.concat(
        rows.filter(is_set).select(*YEAR, line=pl.lit(line), base=base) for line, base, is_set in lines
    )
    doubt = pl.when(pl.col("base").is_null()).then(pl.lit("There is no forecast of usage for this year."))
    return levels.with_columns(**dict.fromkeys(_RANGE, "base"), doubt=doubt)


def with_entries(years: pl.DataFrame, levels: pl.DataFrame, entries: pl.DataFrame) -> pl.DataFrame:
    """Each line's `base` and `present_value`. It `is_known` if it has a forecast as now.

    The errors of work go in proportion, and other ranges keep their width.
    """
    ahead = years.filter(pl.col("period") != "past").select(*YEAR, "years_ahead", "discount_rate")
    rows = levels.join(entries, on=KEY, how="full", coalesce=True).join(ahead, on=YEAR)
    level, more, is_work = pl.col("base"), pl.col("more").fill_null(0), pl.col("line").is_in(WORK_LINES)
    base = (
        pl.when(pl.col("line").is_in(LINES), pl.col("line") != "replacements")  # an order is known regardless
        .then((level + more).clip(0))
        .otherwise(pl.sum_horizontal(level, more))
    )
    is_scaled, scale = is_work & (level > 0), base / level
    value = (level * (1 + pl.col("discount_rate")) ** -pl.col("years_ahead")).round(2)
    return rows.with_columns(
        pl.when(is_scaled)
        .then(pl.col(_RANGE) * scale)
        .when(level.is_not_null() | (pl.col("more").is_not_null() & base.is_not_null()))
        .then((pl.col(_RANGE).fill_null(0) + more).clip(0))
        .name.keep(),
        pl.col("own_sd", "shared_sd") * pl.when(is_scaled).then(scale).otherwise(1),
        base=pl.when(level.is_not_null() | pl.col("more").is_not_null()).then(base),
        is_known=level.is_not_null(),
        present_value=pl.coalesce((value + pl.col("more_value")).round(2), value, "more_value"),
    ).drop("more", "more_value", "years_ahead")


def account_rows(years: pl.DataFrame, costs: pl.DataFrame) -> pl.DataFrame:
    """`costs` are of `with_entries`. Their amounts are inflated as the budget's are."""
    rows = costs.join(years.select(*YEAR, "inflation", "rising_years"), on=YEAR).with_columns(
        in_cents(pl.col("base"))
    )
    amount = inflated(*(rows[name].to_numpy() for name in ("base", "inflation", "rising_years")))
    return rows.select(
        *KEY,
        "present_value",
        "discount_rate",
        "is_known",
        amount=pl.Series(amount, nan_to_null=True),
        is_cash=pl.col("line").is_in(CASH_LINES),
    )


def no_cheaper(
    costs: pl.DataFrame, plan: pl.DataFrame, fleets: list[str], *, are_pooled: bool
) -> pl.DataFrame:
    """The account of a scenario that only takes choices away from these fleets, with any gain as `unproven`.

    Such a gain comes from ages that the records do not speak for, or lies within the optimiser's tolerance.
    Fleets that share a pot can gain at each other's cost, so only their sum counts.
    """
    both = pl.concat([plan, costs.with_columns(-pl.col("present_value"))]).filter(
        pl.col("fleet").is_in(fleets)
    )
    gain, line = pl.col("gain"), pl.col("line")
    share = (exact_sum(gain) / exact_sum(gain.clip(0))).clip(0) if are_pooled else 1
    gains = both.group_by("fleet").agg(
        pl.max("fiscal_year", "discount_rate"),
        gain=exact_sum("present_value"),
        years=pl.col("fiscal_year").max() - pl.col("fiscal_year").min(),
    )
    more = gains.with_columns(present_value=(gain * share).round(2)).filter(
        gain > 0, pl.col("present_value") > 0
    )
    more = more.with_columns(
        amount=(pl.col("present_value") * (1 + pl.col("discount_rate")) ** pl.col("years")).round(2),
        scenario=pl.lit(PLAN),
        line=pl.lit("unproven"),
        is_cash=False,
        is_known=False,
    )
    unproven = pl.concat([costs.filter(line == "unproven"), more.select(costs.columns)])
    summed = unproven.group_by(KEY).agg(
        *(exact_sum(name).alias(name) for name in ("amount", "present_value")),
        pl.exclude("amount", "present_value").first(),
    )
    return pl.concat([costs.filter(line != "unproven"), summed.select(costs.columns)])
