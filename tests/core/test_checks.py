"""Every kind of fault stops a table, in the layers that pandera always sees and in those that it may not."""

import math
import os
import subprocess
import sys
from dataclasses import replace
from datetime import date
from decimal import Decimal

import polars as pl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pandera.errors import SchemaError

from tests.support import ROOT
from warehouse.checks import checked, is_sound, validate
from warehouse.schema import Column, Table

COLUMNS = (
    Column("name", str, "", required=True),
    Column("share", float, "", minimum=0, maximum=1),
    Column("slope", float, ""),
    Column("count", int, "", minimum=1),
    Column("kind", str, "", values=("a", "b")),
)
GOOD = {
    "name": ["x", "y"],
    "share": [0.0, 1.0],
    "slope": [math.nan, -3.0],
    "count": [1, None],
    "kind": ["a", None],
}
FAULTS = [
    {"name": ["x", None]},
    {"name": ["x", "x"]},
    {"share": [-0.1, None]},
    {"share": [0.5, 1.1]},
    {"slope": [math.inf, 0.0]},
    {"slope": [-math.inf, 0.0]},
    {"count": [0, 2]},
    {"kind": ["a", "c"]},
]


@pytest.mark.parametrize("layer", ["clean", "results"])
@pytest.mark.parametrize("fault", FAULTS, ids=str)
def test_a_fault_is_refused(layer, fault):
    table = Table(f"{layer}.things", "", COLUMNS, key=("name",))
    assert checked(table, pl.DataFrame(GOOD))["slope"].to_list() == [None, -3]
    with pytest.raises(SchemaError):
        checked(table, pl.DataFrame(GOOD | fault))


@pytest.mark.parametrize(
    "variables",
    [
        {"PANDERA_VALIDATION_ENABLED": "False"},
        {"PANDERA_VALIDATION_DEPTH": "SCHEMA_ONLY", "PANDERA_USE_NARWHALS_BACKEND": "True"},
    ],
    ids=str,
)
def test_no_outside_setting_turns_the_checks_off(variables):
    code = """if True:
        import polars as pl, pandera.errors
        from warehouse.checks import checked
        from warehouse.schema import Column, Table
        for layer in "clean", "results":
            table = Table(f"{layer}.t", "", (Column("x", float, "", minimum=0),))
            checked(table, pl.DataFrame({"x": [1.0]}))
            try:
                checked(table, pl.DataFrame({"x": [-1.0]}))
            except pandera.errors.SchemaError:
                print("refused")"""
    done = subprocess.run(
        [sys.executable, "-c", code], cwd=ROOT, env=os.environ | variables, capture_output=True, text=True
    )
    assert done.stdout.split() == ["refused"] * 2, done.stderr


VALUES = {
    str: ["a", "b", "c", ""],
    int: [-1, 0, 1, 2],
    float: [-math.inf, -1e-9, -0.0, 0.0, 1.0, 1 + 1e-9, sys.float_info.max, math.inf, math.nan],
    Decimal: [Decimal(text) for text in ("-0.000001", "0", "1", "1.000001")],
    bool: [True, False],
    date: [date(2020, 1, 1), date(2020, 1, 2)],
}


@st.composite
def declared_frames(draw):
    """Small tables of every kind of declaration, with values at and around their limits."""
    columns, cells, rows = [], {}, draw(st.integers(1, 3))
    for name in "xy"[: draw(st.integers(1, 2))]:
        column = Column(name, draw(st.sampled_from(list(VALUES))), "", required=draw(st.booleans()))
        if column.type is str:
            column = replace(column, values=draw(st.sampled_from([(), ("a", "b")])))
        if column.type in (int, float, Decimal):
            column = replace(
                column, minimum=draw(st.sampled_from([None, 0])), maximum=draw(st.sampled_from([None, 1]))
            )
        values = st.lists(st.sampled_from([*VALUES[column.type], None]), min_size=rows, max_size=rows)
        columns.append(column)
        cells[name] = pl.Series(draw(values), dtype=column.dtype)
    table = Table("results.things", "", tuple(columns), key=tuple(cells)[: draw(st.integers(0, 2))])
    return table, table.conform(pl.DataFrame(cells))


@settings(max_examples=400)
@given(declared_frames())
def test_the_quick_pass_agrees_with_pandera(case):
    try:
        validate(*case)
    except SchemaError:
        assert not is_sound(*case)
    else:
        assert is_sound(*case)
