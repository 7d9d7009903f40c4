"""Holds each decision against the records: whether it stands, has happened, is overdue or names nothing."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from datetime import date, timedelta

import polars as pl

from models.wording import day
from transforms.decisions.successors import HANDOVER_DAYS, vacated, with_successors
from transforms.findings import Finding
from warehouse.tables.decisions import DECLINE, ORDER, RESOLVED, RETIRE, STANDING
from warehouse.tables.names import SUBJECT

_GOING = ["replace_unit", "sell_unit", "give_up_unit"]  # what keeping a unit declines
_OF_A_UNIT = [*_GOING, "keep_unit"]
_RECENT_DAYS = 3 * 365
_HANDOVER = pl.duration(days=HANDOVER_DAYS)
_DECISION, _DUE, _UNIT = pl.col("decision"), pl.col("due_date"), pl.col("unit_id")
_IS_ORDER = _DECISION.eq("ordered")


@dataclass(frozen=True, slots=True)
class Known:
    """What a decision can name.

    `roster` has each unit's `fleet`, the days on which it `came` and `left`, also ahead, and its `cost`.
    `names` has each `fleet` with its `component` and `part_id`. `lead_days` is by fleet.
    """

    roster: pl.DataFrame
    names: pl.DataFrame
    as_of: date
    lead_days: Callable[[str], int]


def resolved(entered: pl.DataFrame, known: Known) -> pl.DataFrame:
    """The rows of `work.decisions`, with what `standing` needs. `entered` is in the order of loading."""
    rows = _with_subjects(entered.sort("date", maintain_order=True), known)
    rows = _with_arrivals(rows, known).with_row_index("number", 1)
    as_of, has_left = known.as_of, (pl.col("left") <= known.as_of).fill_null(False)
    has_come, is_late = (pl.col("arrival") <= as_of).fill_null(False), _DUE.lt(as_of)
    # A roster may never list the successor. Then the old unit's going on time is all that shows it.
    has_changed_over = has_left & pl.col("arrival").is_null() & is_late & (pl.col("left") >= _DUE - _HANDOVER)
    cases = (
        (pl.col("is_superseded"), "superseded", pl.lit("A later row on the same subject stands.")),
        (_DECISION.eq("withdrawn"), "done", None),
        (pl.col("fault").is_not_null(), "unmatched", pl.col("fault")),
        (
            _IS_ORDER & has_come & (has_left | _UNIT.is_null()),
            "done",
            pl.format("{} came on {}.", "successor_id", "arrival"),
        ),
        (
            _IS_ORDER & has_come & (pl.col("arrival") + _HANDOVER < as_of),
            "overdue",
            pl.format(
                "{} came on {}, but the old unit is still in service. Give its `retired_date`, or decide "
                "to keep it.",
                "successor_id",
                "arrival",
            ),
        ),
        (
            _IS_ORDER & has_come,
            "open",
            pl.format("{} came on {}, so the old unit is about to go.", "successor_id", "arrival"),
        ),
        (
            pl.when(_IS_ORDER).then(has_changed_over).otherwise(has_left),
            "done",
            pl.format("The unit left on {}.", "left"),
        ),
        (
            _IS_ORDER & is_late,
            "overdue",
            pl.format(
                "No new unit has come since it was due on {}. The budget expects it at once. Add it to "
                "the roster, or give a new `due_date`.",
                _DUE,
            ),
        ),
        (
            _DECISION.eq("retire") & is_late,
            "overdue",
            pl.format(
                "It was to go on {}, and is still in service. The budget has it go at once. Give its "
                "`retired_date`, or a new `due_date`.",
                _DUE,
            ),
        ),
        (
            _DECISION.is_in(["keep", "declined"]) & (_DUE.le(as_of)),
            "expired",
            pl.format("It ended on {}.", _DUE),
        ),
    )
    status, reason = pl.lit("open"), pl.lit(None, pl.String)
    for holds, name, why in reversed(cases):
        status = pl.when(holds).then(pl.lit(name)).otherwise(status)
        reason = pl.when(holds).then(why).otherwise(reason)
    return rows.with_columns(status=status, reason=reason, has_come=has_come, has_left=has_left)


def _with_subjects(rows: pl.DataFrame, known: Known) -> pl.DataFrame:
    """Adds the unit's facts, the `fault` of a row that names nothing, and whether it `is_superseded`."""
    roster, names = known.roster, known.names
    units = roster.select("unit_id", "came", "left", "cost", home="fleet")
    rows = rows.with_row_index("row").join(units, on="unit_id", how="left", maintain_order="left")
    # Two fleets may have a unit of one id. A fleet that is named only chooses between them.
    rows = rows.sort("row", pl.col("fleet").ne_missing(pl.col("home")), "home").unique(
        "row", keep="first", maintain_order=True
    )
    action, is_bare = pl.col("action"), pl.col("component").is_null() & pl.col("part_id").is_null()
    is_on_unit = _DECISION.is_in(["ordered", "keep", "retire"]) | (
        _UNIT.is_not_null() & is_bare & action.is_in(_OF_A_UNIT).fill_null(True)
    )

    def lacks(name: str) -> pl.Expr:
        return pl.col(name).is_not_null() & ~pl.col(name).is_in(names[name].drop_nulls().implode())

    fault = (
        pl.when(is_on_unit, _UNIT.is_null())
        .then(pl.lit("It names no unit. Give `unit_id`."))
        .when(_UNIT.is_not_null(), pl.col("home").is_null())
        .then(pl.lit("No unit of the results has this id."))
        .when(is_on_unit)
        .then(None)
        .when(is_bare, action.is_null())
        .then(pl.lit("It names no action. Give `action`, `unit_id`, `component` or `part_id`."))
    )
    for name in ("fleet", "component", "part_id"):
        fault = fault.when(lacks(name)).then(pl.lit(f"No record has this `{name}`."))
    rows = rows.with_columns(fleet=pl.coalesce("home", "fleet"), is_on_unit=is_on_unit).with_columns(
        fault=fault
    )
    subject = [pl.when(~pl.col("is_on_unit") | (name in ("fleet", "unit_id"))).then(name) for name in SUBJECT]
    lead = pl.col("fleet").replace_strict(
        {name: known.lead_days(name) for name in names["fleet"].drop_nulls()},
        default=0,
        return_dtype=pl.Int64,
    )
    usual_due = (
        pl.when(_IS_ORDER)
        .then(pl.col("date") + pl.duration(days=lead))
        .when(_DECISION.eq("retire"))
        .then("date")
    )
    return rows.with_columns(
        is_superseded=~pl.struct(*subject, "is_on_unit").is_last_distinct(),
        due_date=pl.coalesce(_DUE, usual_due),
    ).drop("row", "home")


def _with_arrivals(rows: pl.DataFrame, known: Known) -> pl.DataFrame:
    """Adds each order's `successor_id` and its `arrival`, and a row for each other unit to come."""
    roster, as_of = known.roster, known.as_of
    is_live = _IS_ORDER & ~pl.col("is_superseded") & pl.col("fault").is_null()
    # An order may name the new unit itself.
    is_own = is_live & (pl.col("came") >= pl.min_horizontal("date", _DUE - _HANDOVER)).fill_null(False)
    rows = rows.with_row_index("row").with_columns(own=pl.when(is_own).then(_UNIT))
    has_left = pl.col("left") <= as_of
    orders = rows.filter(is_live & ~is_own).select(
        "fleet",
        "unit_id",
        "row",
        expected=pl.when(has_left, pl.col("left") >= _DUE - _HANDOVER).then("left").otherwise(_DUE),
        opens=pl.when(has_left).then(pl.min_horizontal("date", _DUE - _HANDOVER)).otherwise(_DUE - _HANDOVER),
        closes=pl.lit(None, pl.Date),
    )
    since = min([as_of, *orders["opens"]])
    others = (
        vacated(roster)
        .filter(pl.col("closes") >= since)
        .join(orders, on="unit_id", how="anti", maintain_order="left")
    )
    arrivals = roster.filter(pl.col("came") >= since - timedelta(days=2 * HANDOVER_DAYS)).join(
        rows, left_on="unit_id", right_on="own", how="anti"
    )
    places = with_successors(pl.concat([orders, others], how="diagonal"), arrivals).drop_nulls("successor_id")
    rows = rows.join(
        places.select("row", "successor_id"), on="row", how="left", maintain_order="left"
    ).with_columns(
        successor_id=pl.coalesce("own", "successor_id"), unit_id=pl.when(pl.col("own").is_null()).then(_UNIT)
    )
    coming = (
        arrivals.filter(pl.col("came") > as_of).select("fleet", successor_id="unit_id").sort("successor_id")
    )
    replaced = places.filter(pl.col("expected") > as_of).join(
        rows.filter("is_on_unit", ~pl.col("is_superseded")), on="unit_id", how="anti"
    )
    coming = (
        coming.join(rows, on="successor_id", how="anti", maintain_order="left")
        .join(
            replaced.select("successor_id", "unit_id"), on="successor_id", how="left", maintain_order="left"
        )
        .with_columns(decision=pl.lit("ordered"), is_superseded=False, is_on_unit=True)
    )
    new = roster.select("fleet", successor_id="unit_id", arrival="came", price="cost")
    return (
        pl.concat([rows, coming], how="diagonal_relaxed")
        .join(new, on=["fleet", "successor_id"], how="left", maintain_order="left")
        .with_columns(
            amount=pl.coalesce("amount", "price"),
            due_date=pl.when(pl.col("arrival") > as_of).then("arrival").otherwise(_DUE),
        )
    )


def to_remember(entered: pl.DataFrame, rows: pl.DataFrame) -> pl.DataFrame:
    """The rows of `work.known_decisions`: those entered, and the units that the roster said were to come."""
    coming = rows.filter(_IS_ORDER, pl.col("successor_id").is_not_null(), ~pl.col("has_come"))
    return pl.concat([entered, coming.select("fleet", "successor_id")], how="diagonal")


def as_known(remembered: pl.DataFrame, known: Known) -> pl.DataFrame:
    """`resolved` on today's records, with only the decisions and the units to come that a past run knew."""
    was_listed = _UNIT.is_in(remembered["successor_id"].drop_nulls().implode())
    roster = known.roster.filter((pl.col("came") <= known.as_of).fill_null(True) | was_listed)
    return resolved(remembered.drop_nulls("decision").drop("successor_id"), replace(known, roster=roster))


def vacancies(rows: pl.DataFrame, known: Known) -> pl.DataFrame:
    """The rows of `work.vacancies` for the last years."""
    as_of, key = known.as_of, ["fleet", "unit_id"]
    since = as_of - timedelta(days=_RECENT_DAYS)
    ordered = rows.filter(_IS_ORDER, "has_come").drop_nulls("unit_id").select(*key, "successor_id")
    places = (
        vacated(known.roster)
        .filter(pl.col("expected").is_between(since, as_of))
        .join(ordered, on=key, how="anti", maintain_order="left")
    )
    arrivals = known.roster.filter(pl.col("came").is_between(since, as_of)).join(
        rows, left_on="unit_id", right_on="successor_id", how="anti"
    )
    return (
        pl.concat([ordered, with_successors(places, arrivals).select(ordered.columns)])
        .join(known.roster.select(*key, "left"), on=key)
        .join(
            known.roster.select("fleet", "came", successor_id="unit_id"),
            on=["fleet", "successor_id"],
            how="left",
        )
        .sort(key)
    )


def explained(rows: pl.DataFrame) -> pl.DataFrame:
    """With what the plan made of each: the unit that an order `replaces`, its `price`, and the `cost`."""
    is_followed, replaces = pl.col("status").is_in(["open", "overdue"]), pl.col("replaces")
    unpriced = (
        pl.when(_DECISION.eq("retire"))
        .then(pl.lit("The work that the unit did has no price, so no cost is given."))
        .otherwise(pl.lit("No advice with a price is affected, so no cost is given."))
    )
    reason = pl.concat_str(
        "reason",
        pl.when(pl.col("date").is_null()).then(pl.lit("The roster lists it as yet to come.")),
        pl.when(_UNIT.is_null()).then(pl.format("It is taken to replace {}, which is due first.", replaces)),
        pl.when(pl.col("amount").is_null(), pl.col("price").is_not_null()).then(
            pl.lit("It has no `amount`, so the fleet's price is used.")
        ),
        pl.when(is_followed, pl.col("cost").is_null()).then(unpriced),
        separator=" ",
        ignore_nulls=True,
    )
    return rows.with_columns(reason=reason.replace("", None)).drop("replaces", "price")


def published(rows: pl.DataFrame) -> pl.DataFrame:
    return rows.select(name for name in RESOLVED.names if name in rows.columns and name != "cost")


def standing(rows: pl.DataFrame, as_of: date) -> pl.DataFrame:
    """The rows of `work.standing`. What is overdue happens at once."""
    action, has_come = pl.col("action"), pl.col("has_come")
    effect = (
        pl.when(_IS_ORDER & ~has_come)
        .then(pl.lit(ORDER))
        .when(_IS_ORDER | (_DECISION.eq("retire")))
        .then(pl.lit(RETIRE))
    )
    is_kept = _DECISION.eq("keep") | (pl.col("is_on_unit") & _DECISION.eq("declined") & action.is_null())
    declined = (
        pl.when(is_kept)
        .then(pl.lit(_GOING))
        .otherwise(pl.concat_list(pl.when(_DECISION.eq("declined")).then(action)))
    )
    return (
        rows.filter(pl.col("status").is_in(["open", "overdue"]))
        .with_columns(
            pl.when(~pl.col("is_on_unit")).then(pl.col("component", "part_id")).name.keep(),
            effect=effect.otherwise(pl.lit(DECLINE)),
            action=declined,
            date=pl.when(has_come).then(pl.lit(as_of)).otherwise(_DUE).clip(as_of + timedelta(days=1)),
        )
        .explode("action")
        .select(STANDING.names)
    )


def purchases(rows: pl.DataFrame, known: Known) -> pl.DataFrame:
    """The units bought so far. An order that has happened supplies what the roster leaves out."""
    orders = rows.filter(_IS_ORDER, ~pl.col("is_superseded"), pl.col("fault").is_null())
    listed = (
        known.roster.filter(pl.col("came") <= known.as_of)
        .join(orders.select("fleet", "amount", unit_id="successor_id"), on=["fleet", "unit_id"], how="left")
        .select("fleet", "unit_id", date="came", cost=pl.coalesce("cost", "amount"))
    )
    unlisted = orders.filter(pl.col("successor_id").is_null(), status="done").join(
        listed, on="fleet", how="semi"
    )
    return pl.concat([listed, unlisted.select("fleet", "unit_id", date=_DUE, cost="amount")]).sort(
        "fleet", "unit_id", "date"
    )


def decision_findings(rows: pl.DataFrame) -> Iterator[Finding]:
    for row in rows.filter(pl.col("status").is_in(["overdue", "unmatched"])).to_dicts():
        subject = ", ".join(row[name] for name in SUBJECT if row[name] and name != "fleet")
        message = f"The decision `{row['decision']}` of {day(row['date'])}" + f" on {subject}" * bool(subject)
        if row["status"] == "overdue":
            message += f" is overdue. {row['reason']}"
        else:
            message += (
                f" ({row['file']}, line {row['line']}) is not followed. {row['reason']} Enter it "
                "again, and this one as `withdrawn`."
            )
        fleet = row["fleet"] if row["status"] == "overdue" else None
        yield Finding(f"decision_{row['status']}", message, fleet, row["unit_id"], severity="warning")
