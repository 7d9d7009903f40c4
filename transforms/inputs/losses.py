"""Keeps an export that has lost a column from taking the figures that were loaded with it."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np
import polars as pl

from models.wording import some_of
from transforms.inputs.parsing.coded import Places
from transforms.inputs.parsing.headers import AMOUNTS, FIELDS, REQUIRED
from transforms.inputs.parsing.layouts import decisive
from transforms.inputs.plans import SheetPlan
from transforms.inputs.reading import Part
from warehouse.tables.inputs import OF_A_STORE

_SHARES = {"parts_cost", "labor_cost"}
_LISTS = ("units", "parts")
_OF_A_COUNT = ("on_hand", "part_status")  # an earlier count stands as a row of its own


def without_losses(parts: list[Part]) -> Iterator[Part]:
    """Refuses each sheet of a source that would replace earlier rows, and lacks figures that they have."""
    by_columns: dict[frozenset[str], list[Part]] = {}
    for part in parts:
        plan = part.plan
        if plan.rules.mode != "append" and (plan.is_pull or plan.kind not in _LISTS):
            for names, earlier in by_columns.items():
                if (lost := _lost(names, plan)) and (lost := _replaced(lost, earlier, part)):
                    plan.problem = (
                        f"its columns have changed: it lacks {some_of(lost)}, which earlier rows have, so "
                        f"those stand. Set `columns.{lost[0]}` in its [[sources]] entry to a list of the old "
                        "header and "
                        'the new, or end the list with "" to do without.'
                    )
        if not plan.problem:
            by_columns.setdefault(_columns(plan), []).append(part)
            yield part


def with_earlier_facts(
    rows: pl.DataFrame, place: str, plans: dict[int, SheetPlan], key: list[str]
) -> pl.DataFrame:
    """A list that has no such column says nothing of it. `rows` are in the order of loading."""
    columns = {at: _columns(plans[at]) for at in rows[place].unique()}
    kind = plans[rows[place][0]].kind or ""
    for name in (
        name for name in FIELDS[kind] if name not in (*key, "store", "shelf") and rows[name].count()
    ):
        lacking = [at for at, own in columns.items() if name not in own and not _says_so(plans[at], name)]
        if not lacking or name == "date_precision":
            continue
        _note_changed(lacking, name, columns, plans)
        if name in _OF_A_COUNT:
            continue
        is_lacking = pl.col(place).is_in(lacking)
        # A unit with another service date may be another unit.
        same = [
            *key,
            *(
                pl.col(own).forward_fill().over(key)
                for own in ("in_service_date",)
                if own in rows and own != name
            ),
        ]
        same += ["store", "shelf"] * (name in OF_A_STORE)
        rows = rows.with_columns(
            pl.struct(same).hash().alias(" same"),
            pl.when(~is_lacking).then(pl.int_range(pl.len())).alias(" row"),
        )
        source = rows.select(pl.col(" row").forward_fill().over(" same")).to_series()
        rows = rows.with_columns(rows[name].gather(source)).drop(" same", " row")
        if name == "in_service_date":
            rows = rows.with_columns(rows["date_precision"].gather(source))
    return rows


def _note_changed(
    places: list[int], name: str, columns: dict[int, frozenset[str]], plans: dict[int, SheetPlan]
) -> None:
    """Only of a file that had the column under this name. Another list may well be about something else."""
    by_name = defaultdict(list)
    for at in columns:
        by_name[plans[at].name].append(at)
    for plan in (plans[at] for at in places):
        same = by_name[plan.name]
        if plan.place == max(same) and any(name in columns[at] for at in same):
            doubt = (
                f"its columns have changed: it lacks {name}, so the earlier values stand. Set "
                f"`columns.{name}` in "
                'its [[sources]] entry to a list of the old header and the new, or end the list with "" '
                "to do without."
            )
            plan.notes.append(("columns_changed", doubt))


def _columns(plan: SheetPlan) -> frozenset[str]:
    assert plan.layout is not None
    return frozenset([*dict(plan.layout.places), *plan.rules.constants])


def _says_so(plan: SheetPlan, name: str) -> bool:
    return "" in plan.rules.columns.get(name, ())


def _lost(earlier: frozenset[str], plan: SheetPlan) -> list[str]:
    own = _columns(plan)
    own |= _SHARES if "total_cost" in own else {"total_cost"} if own >= _SHARES else set()
    names = [name for name in FIELDS[plan.kind or ""] if name in earlier - own and not _says_so(plan, name)]
    figures = {*decisive(names), *AMOUNTS, "component", "part_id", "meter"}
    return [name for name in names if name in figures or (plan.is_pull and name != "description")]


def _replaced(lost: list[str], earlier: list[Part], later: Part) -> list[str]:
    """Those of the columns that have a value in a row that the later sheet would replace or repeat."""

    def ids(part: Part, names: list[str]) -> Places:
        return part.records.hashes(names)[part.rows().places]

    found = set()
    for part in (part for part in earlier if part.plan.file_key != later.plan.file_key):
        has_ids = all("order_id" in one.records.fields for one in (part, later))
        key = ["order_id"] if has_ids else REQUIRED[later.records.layout.kind]
        own, others = ids(part, key), ids(later, key)
        is_hit = np.isin(own, others[others != 0]) | later.plan.is_pull
        # Files of parts and of labour may share their orders, and then each has amounts of its own.
        is_further = bool((_columns(later.plan) - _columns(part.plan)) & AMOUNTS) and not later.plan.is_pull
        if not is_further and (has_ids or 2 * is_hit.sum() > min(len(own), len(others))):
            found |= {name for name in lost if ids(part, [name])[is_hit].any()}
    return [name for name in lost if name in found]
