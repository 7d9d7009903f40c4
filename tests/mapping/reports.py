"""A few invented orders to lay out as reports, and what a first night makes of those."""

import random
from datetime import date, timedelta
from decimal import Decimal
from itertools import groupby
from types import SimpleNamespace

from tests.support import fleetlife

_draw = random.Random(2)
UNITS = ["101", "102", "103", "104"]
MONTHS = ["Jan", "Feb", "Mar", "Apr"]
SPENT = {unit: [_draw.randint(100, 3000) for _ in MONTHS] for unit in UNITS}


def _order(unit, at):
    parts, labor = (Decimal(_draw.randint(2000, 90000)) / 100 for _ in range(2))
    day = date(2023, 1, 1) + timedelta(60 * at + _draw.randint(0, 40))
    meter = 20_000 * (int(unit) - 100) + 2_000 * at
    return SimpleNamespace(unit=unit, day=day, meter=meter, parts=parts, labor=labor, cost=parts + labor)


def sums(orders):
    return sum(order.cost for order in orders)


def by_unit():
    return [(unit, list(own)) for unit, own in groupby(ORDERS, lambda order: order.unit)]


ORDERS = [_order(unit, at) for unit in UNITS for at in range(6)]
TOTAL = sums(ORDERS)
PLAIN = ["Unit,Date,Cost", *([order.unit, order.day, order.cost] for order in ORDERS)]


def mapped(nights, **files):
    """Runs `init` and a night on files of rows, each a line or its cells."""
    for name, rows in files.items():
        lines = (row if isinstance(row, str) else ",".join(map(str, row)) for row in rows)
        nights.drop(f"{name}.csv", "\n".join([*lines, ""]).encode())
    outcome = fleetlife("init", nights.project.root)
    assert outcome.status == 0, outcome.out
    nights.run()


def cost(nights):
    return nights.rows("SELECT sum(total_cost) FROM clean.work_orders")[0][0]


def warnings(nights):
    return " ".join(
        row[0] for row in nights.rows("SELECT message FROM ops.findings WHERE severity = 'warning'")
    )
