"""Known records go out through random layouts and formats, and `init` brings the same ones back."""

import random
from datetime import date, timedelta
from decimal import Decimal
from itertools import groupby

import pytest

from tests.inputs.writers import CONTAINERS, MERGING, write
from tests.support import fleetlife

# These hold a plain table and nothing else, so they take only the layouts that are one.
PLAIN = ("json", "jsonl", "xml", "parquet")


def records(draw):
    """Each order's unit, number, day, kind, four costs and hours down."""
    numbers = iter(range(5000, 9000, 7))
    return [
        (f"T-{unit}", str(next(numbers) + draw.randrange(5)),
         date(2021, month, draw.randrange(13, 29)), draw.choice(["Repair", "PM"]),
         [Decimal(draw.randrange(1, 90_000)).scaleb(-2) for _ in range(4)], draw.randrange(1, 200) / 2)
        for unit in range(11, 11 + draw.randrange(3, 7))
        for month in sorted(draw.sample(range(1, 13), draw.randrange(4, 9)))
    ]  # fmt: skip


def cost_columns(draw):
    """The words of each header, and how its cell comes from an order's costs."""
    return draw.choice([
        {("Total Cost", ""): sum},
        {("Cost", "($000)"): lambda costs: sum(costs) / 1000},
        {("Cost", "Parts"): lambda c: c[0], ("Cost", "Labor"): lambda c: sum(c[1:]), ("Cost", "Total"): sum},
        {(name, ""): lambda c, at=at: c[at] for at, name in enumerate(["Parts", "Labour", "Sublet", "VAT"])},
    ])  # fmt: skip


def long_report(draw, orders, container):
    is_plain = container.startswith(PLAIN)
    columns = {("Vehicle", ""): lambda o: o[0], ("Work Order", ""): lambda o: o[1]}
    parts = {
        (name, ""): lambda o, name=name: getattr(o[2], name.lower()) for name in ("Year", "Month", "Day")
    }
    columns |= draw.choice(
        [parts, {("Date", ""): lambda o: o[2]}, {("Date", ""): lambda o: f"{o[2]:%d/%m/%Y}"}]
    )
    columns[("Type", "")] = lambda o: o[3]
    columns |= {header: lambda o, of=of: of(o[4]) for header, of in cost_columns(draw).items()}
    columns |= draw.choice([
        {("Downtime", "(min)"): lambda o: int(o[5] * 60)},
        {("Downtime", ""): lambda o: timedelta(hours=o[5])},
        {("Downtime", ""): lambda o: f"{o[5] // 24:.0f} days {o[5] % 24} h"},
    ])  # fmt: skip
    rows = [[" ".join(header).strip() for header in columns]]
    if not is_plain and draw.random() < 0.5 and any(lower for _, lower in columns):
        uppers = [upper for upper, _ in columns]
        rows = [
            [None if up in uppers[:at] else up for at, up in enumerate(uppers)],
            [low or None for _, low in columns],
        ]
    grouping = draw.choice(
        ["none", "blank", "ditto"] + ["band"] * (not is_plain) + ["merged"] * (container in MERGING)
    )
    rows = [["Repair history"], []] * (not is_plain and draw.random() < 0.5) + [
        row[grouping == "band" :] for row in rows
    ]
    merged, has_totals = [], grouping != "merged" and draw.random() < 0.4
    for unit, own in groupby(orders, lambda order: order[0]):
        lines = []
        for order in own:
            lines.append([cell(order) for cell in columns.values()])
            lines += [["Order total" if cell == order[3] else cell for cell in lines[-1]]] * has_totals
        for line in lines[1:]:
            line[0] = {"none": unit, "ditto": "〃"}.get(grouping)
        merged += [((len(rows), 0), (len(rows) + len(lines) - 1, 0))] * (grouping == "merged")
        rows += [[f"Vehicle: {unit}"], *(line[1:] for line in lines)] if grouping == "band" else lines
    return rows, merged


def wide_report(draw, orders):
    form = draw.choice(["%b-%y", "%Y-%m", "Cost %B %Y"])
    rows = [["Vehicle", *(date(2021, month, 1).strftime(form) for month in range(1, 13)), "Total"]]
    for unit, own in groupby(orders, lambda order: order[0]):
        costs = {order[2].month: sum(order[4]) for order in own}
        rows.append(
            [unit, *(costs.get(month, draw.choice([None, 0])) for month in range(1, 13)), sum(costs.values())]
        )
    return rows, []


@pytest.mark.parametrize("seed", range(len(CONTAINERS)))
@pytest.mark.long
def test_records_come_back(nights, seed):
    draw, container = random.Random(seed), CONTAINERS[seed % len(CONTAINERS)]
    orders, is_wide = records(draw), draw.random() < 0.2
    rows, merged = wide_report(draw, orders) if is_wide else long_report(draw, orders, container)
    nights.drop("export.dat", write(rows, container, merged))
    assert fleetlife("init", nights.project.root).status == 0
    found = nights.run().rows(
        "SELECT unit_id, month(date), total_cost, date, order_id, kind, downtime_hours FROM "
        "clean.work_orders ORDER BY ALL"
    )
    kinds = {"Repair": "corrective", "PM": "preventive"}
    written = [
        (unit, day.month, sum(costs), day, number, kinds[kind], down)
        for unit, number, day, kind, costs, down in orders
    ]
    assert [row[: 3 if is_wide else None] for row in found] == [
        row[: 3 if is_wide else None] for row in written
    ]
    assert nights.rows("SELECT message FROM ops.findings WHERE severity = 'warning'") == []
