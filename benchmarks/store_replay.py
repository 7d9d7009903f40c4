"""Our levels and a store's own, on a year of demand that ours were not set on.

python -m benchmarks.store_replay PROJECT AS_OF    the year after AS_OF, by a plain replay of its own
"""

import random
import shutil
import sys
import tempfile
from collections import defaultdict
from datetime import date
from pathlib import Path

import numpy as np
import polars as pl

from benchmarks import projects

_PARTS = """
    SELECT part_id, lead_time_days, f.unit_price, reorder_point, target_stock, min_level, max_level, spares
    FROM results.spare_forecast f JOIN (SELECT part_id, min_level, max_level FROM clean.parts) USING (part_id)
"""
_LINES = """
    SELECT part_id, date - $1 AS day, sum(quantity) FROM clean.part_issues
    WHERE date > $1 AND date <= $1 + INTERVAL 1 YEAR GROUP BY ALL ORDER BY ALL
"""


def replay_part(lines, low, high, lead, end=365, pack=1, min_order=0):
    """Event by event, from a full shelf: the lines filled, the mean shelf and the orders."""
    net, coming, now, filled, held, orders = high, [], 0, 0, 0, 0
    for day, quantity in [*sorted(lines), (end, 0)]:
        while coming and coming[0][0] <= day:
            arrival, pieces = coming.pop(0)
            held, now, net = held + max(net, 0) * (arrival - now), arrival, net + pieces
        held, now = held + max(net, 0) * (day - now), day
        filled += 0 < quantity <= net
        net -= quantity
        position = net + sum(pieces for _, pieces in coming)
        if position < low:
            coming.append((day + lead, -(-max(high - position, min_order) // pack) * pack))
            orders += 1
    return filled, held / end, orders


def replay(parts, lines, low, high, seeds=3):
    """Fill, mean value and orders. Totals by month are put on random days, so several draws are averaged."""
    is_monthly, totals = lines["day"].n_unique() <= 12, np.zeros(3)
    for seed in range(seeds):
        draw, by_part = random.Random(seed), defaultdict(list)
        for part, day, quantity in lines.rows():
            by_part[part].append((day - draw.uniform(0, 30 if is_monthly else 1), quantity))
        for part in parts.iter_rows(named=True):
            found = replay_part(by_part[part["part_id"]], part[low], part[high], part["lead_time_days"])
            totals += np.array(found) * (1 / lines.height, part["unit_price"], 1) / seeds
    return dict(zip(("fill", "stock_value", "orders"), totals.tolist(), strict=True))


def tried(folder, as_of, target):
    """The parts with their levels for a target, and the next year's lines."""
    settings = folder / "fleetlife.toml"
    rest = [line for line in settings.read_text().splitlines() if not line.startswith("fill_target")]
    settings.write_text("\n".join(rest).replace("[defaults]", f"[defaults]\nfill_target = {target}"))
    projects.run(folder, as_of, through="spares")
    return projects.query(folder, _PARTS), projects.query(folder, _LINES, as_of)


def study(folder, as_of, targets=(0.85, 0.9, 0.95)):
    """The store's own levels, ours for each target, and ours for the fill of its own, by interpolation."""
    rows = []
    for target in targets:
        parts, lines = tried(folder, as_of, target)
        rows.append({"levels": f"for {target:.1%}"} | replay(parts, lines, "reorder_point", "target_stock"))
    own, ours = replay(parts, lines, "min_level", "max_level"), pl.DataFrame(rows)
    same = {name: np.interp(own["fill"], ours["fill"], ours[name], right=np.nan) for name in own}
    return pl.DataFrame([{"levels": "present"} | own, *rows, {"levels": "for the present fill"} | same])


def main(project, as_of):
    for has_criticality in (True, False):
        with tempfile.TemporaryDirectory() as scratch:
            folder = Path(scratch) / "project"
            shutil.copytree(project, folder, copy_function=shutil.copyfile)
            for path in (folder, folder / "inbox"):
                path.chmod(0o755)
            if not has_criticality:
                listed = folder / "inbox" / "parts.csv"
                pl.read_csv(listed, infer_schema=False).drop("criticality", strict=False).write_csv(listed)
            with pl.Config(float_precision=3, fmt_str_lengths=40):
                print("With criticality" if has_criticality else "Without")
                print(study(folder, date.fromisoformat(as_of), (0.85, 0.9, 0.925, 0.95)))


if __name__ == "__main__":
    main(*sys.argv[1:])
