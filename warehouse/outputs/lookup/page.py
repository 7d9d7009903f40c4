"""`out/units.html`: every unit in one file that fetches nothing.

The list is plain JSON. The details are in compressed blocks, of which the page unpacks the one it needs.
"""

import gzip
import hashlib
from base64 import b64encode
from itertools import pairwise
from pathlib import Path

import numpy as np
import polars as pl
from markupsafe import Markup

from warehouse.outputs.lookup import records
from warehouse.outputs.report.writing import TEMPLATES, templates
from warehouse.outputs.run_facts import SYNTHETIC, RunFacts
from warehouse.store.database import Store
from warehouse.tables.names import UNIT

MOST_LINES = 300_000  # of orders, shared among the units; this keeps a large project's page small
_BLOCK = 250  # units
_LISTED = ("fleet", "unit_id", "is_active", "clock", "age", "failures", "cost", "cost_ratio")
_OUTLOOK = ("expected_cost", "repair_limit", "replace_date")


def write_units_page(store: Store, path: Path) -> None:
    facts, units = RunFacts.read(store), records.units(store)
    is_cut = store.query("SELECT count(*) FROM clean.work_orders").item() > MOST_LINES
    tables = records.details(store, lines=max(MOST_LINES // max(units.height, 1), 3) if is_cut else None)
    tables["units"] = units.drop(*_LISTED[2:], *_OUTLOOK)
    places = units.select(UNIT).with_row_index("place")
    blocks = [_blocks(frame, places) for frame in tables.values()]
    roster = records.roster(store, units["unit_id"])
    script = (TEMPLATES / "units.js").read_text(encoding="utf-8")
    page = (
        templates()
        .get_template("units.html")
        .render(
            facts=facts,
            label=SYNTHETIC if facts.is_synthetic else None,
            is_cut=is_cut,
            block=_BLOCK,
            units=_embedded(_json(_rounded(units).select(*_LISTED, *_OUTLOOK))),
            roster=[(name, _embedded(_json(column.to_frame()))) for name, column in roster.items()],
            blocks=[_packed(dict(zip(tables, parts, strict=True))) for parts in zip(*blocks, strict=True)],
            script=Markup(script),
            script_hash=b64encode(hashlib.sha256(script.encode()).digest()).decode(),
        )
    )
    path.write_text(page, encoding="utf-8", newline="\n")


def _blocks(frame: pl.DataFrame, places: pl.DataFrame) -> list[str]:
    rows = (
        _rounded(frame)
        .join(places, on=UNIT, maintain_order="left")
        .drop(UNIT)
        .sort("place", maintain_order=True)
    )
    edges = np.searchsorted(rows["place"].to_numpy(), np.arange(0, places.height + _BLOCK, _BLOCK)).tolist()
    return [_json(rows[start:end]) for start, end in pairwise(edges)]


def _rounded(frame: pl.DataFrame) -> pl.DataFrame:
    return frame.with_columns(pl.col(pl.Float64).round(3))


def _json(frame: pl.DataFrame) -> str:
    """An object of columns."""
    return frame.select(pl.all().implode()).write_ndjson().strip()


def _embedded(json: str) -> Markup:
    """Without a `<`, no text can end the element that holds it."""
    return Markup(json.replace("<", "\\u003c"))


def _packed(tables: dict[str, str]) -> Markup:
    whole = "{" + ",".join(f'"{name}":{columns}' for name, columns in tables.items()) + "}"
    return Markup(b64encode(gzip.compress(whole.encode(), compresslevel=3, mtime=0)).decode())
