"""What the user should know about a query's latest pull."""

import shlex
from collections.abc import Callable

import polars as pl

from models.wording import counted
from transforms.inputs.order_totals import with_total_cost
from transforms.inputs.parsing.coded import Places
from transforms.inputs.plans import SheetPlan
from transforms.inputs.pulls import BELIEVED, Outcome

_MANY, _FEW = 0.1, 5  # a share and a count: deletions beyond both are more than tidying up

Typed = Callable[[Places], pl.DataFrame]


def note_pull(plans: list[SheetPlan], outcome: Outcome, pulled: int, typed: Typed) -> None:
    """`pulled` counts the records of the last of `plans`, and `typed` gives records as rows."""
    plan, lacking, outside = plans[-1], outcome.lacking, outcome.outside
    forget = f"fleetlife forget {shlex.quote(plan.name)}"
    accept = f"`{forget} --earlier` withdraws them."

    def note(code: str, records: Places, words: str) -> None:
        rows = with_total_cost(typed(records)) if plan.kind == "work_orders" else pl.DataFrame()
        cost = float(rows["total_cost"].sum()) if "total_cost" in rows else 0
        stake = counted(len(records), "row") + f", costing {cost:,.2f}," * bool(cost)
        plan.notes.append((code, words.replace("ROWS", stake, 1)))
        if cost and code in ("orders_deleted", "pull_moved_orders"):  # these warn by their size
            plan.amounts[plan.notes[-1][1]] = abs(cost)

    if len(lacking) and not outcome.is_believed:
        words = f"the pull has only {pulled:,} of the {outcome.spanned:,} rows that it spans, so it"
        note(
            "pull_shrunk",
            lacking,
            f"{words} deletes nothing, and ROWS still count. If they are gone, {accept}",
        )
    elif len(outside) and _is_much_smaller(plans):
        words = "the pull is less than half the one before. ROWS outside its dates still count, as after"
        note("pull_shrunk", outside, f"{words} archiving. If they should not, {accept}")
    elif len(outside):
        words = "ROWS of earlier pulls lie outside the dates of this one, and still count."
        note("rows_before_pull", outside, f"{words} If they were deleted, {accept}")
    if len(lacking) and outcome.is_believed and plan.rules.mode == "merge":
        words = 'ROWS are gone from the database, but still count. Remove `mode = "merge"` to drop them.'
        note("orders_deleted", lacking, words)
    elif len(lacking) and outcome.is_believed:
        code = "pull_deleted_many" if len(lacking) > max(_FEW, _MANY * outcome.spanned) else "pull_deleted"
        words = "ROWS are gone from the database or changed, and no longer count as they were. If that is"
        note(code, lacking, f"{words} a fault, `{forget}` restores them.")
    if plan.kind == "work_orders" and plan.entry["follows"] is None and len(outcome.moved):
        words = "ROWS from outside the pull's dates gave way to its lines of the same orders. If those are"
        note("pull_moved_orders", outcome.moved, f"{words} further lines, have `query` return whole orders.")


def _is_much_smaller(plans: list[SheetPlan]) -> bool:
    before, last = plans[-2:]
    is_alike = before.entry["reader"] == last.entry["reader"] and before.entry["follows"] is None
    return is_alike and last.read < BELIEVED * before.read
