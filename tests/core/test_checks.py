"""Every kind of fault stops a table, in the layers that pandera always sees and in those that it may not."""

import math

import polars as pl
import pytest
from pandera.errors import SchemaError

from warehouse.checks import checked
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
