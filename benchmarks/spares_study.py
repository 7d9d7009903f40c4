"""A year's stock at 95% against the demand that followed, by real runs.

python -m benchmarks.spares_study                  simulated demand: large, rare batches, and steady use
python -m benchmarks.spares_study PROJECT AS_OF    a project's own `part_issues`
"""

import shutil
import sys
import tempfile
from datetime import date
from pathlib import Path

import numpy as np
import polars as pl

from benchmarks import projects

AS_OF = date(2020, 12, 31)
# Issues a year, and the sizes of a part whose usual size is given.
DESIGNS = {
    "fixed packs, one a year": (1.0, lambda random, usual: usual),
    "fixed packs, one in two years": (0.5, lambda random, usual: usual),
    "about a pack, two a year": (2.0, lambda random, usual: 1 + random.poisson(usual)),
    "any size, two a year": (2.0, lambda random, usual: random.geometric(1 / usual)),
    "steady, 30 a year": (30.0, lambda random, usual: np.ones_like(usual)),
    "steady, 150 a year": (150.0, lambda random, usual: np.ones_like(usual)),
    "steady, 60 batches a year": (60.0, lambda random, usual: random.geometric(10 / usual)),
}
_OUTCOME = """
    SELECT count(*) AS parts, avg((coalesce(needed, 0) <= spares)::INT) AS lasted, sum(spares)::INT AS pieces
    FROM results.spare_forecast LEFT JOIN (
        SELECT part_id, sum(quantity) AS needed FROM clean.part_issues
        WHERE date > $1 AND date <= $1 + INTERVAL 1 YEAR GROUP BY part_id
    ) USING (part_id)
"""


def outcome(folder, as_of):
    """The parts stocked, the share that did not run out in the next year, and the pieces."""
    projects.run(folder, as_of, through="spares")
    return projects.query(folder, _OUTCOME, as_of).row(0, named=True)


def simulated(folder, design, parts, years=5, seed=1):
    """`outcome`, and the pieces over those that the true distribution needs. Every part is listed."""
    random, (rate, size) = np.random.default_rng(seed), design
    usual, names = random.integers(10, 60, parts), pl.Series([f"P{number}" for number in range(parts)])

    def draw(span):
        part = np.repeat(np.arange(parts), random.poisson(rate * span, parts))
        return part, size(random, usual[part])

    part, quantity = draw(years + 1)
    days = np.datetime64(AS_OF) + random.integers(1 - 365 * years, 366, len(part)).astype("timedelta64[D]")
    issues = pl.DataFrame({"part_id": names[part], "date": days, "quantity": quantity})
    listed = pl.DataFrame({"part_id": names, "unit_price": 10.0})
    found = outcome(projects.write_project(folder, part_issues=issues, parts=listed), AS_OF)
    needed = np.quantile([np.bincount(*draw(1), parts) for _ in range(400)], 0.95, 0, method="inverted_cdf")
    return found | {"over_true_need": found["pieces"] / needed.sum()}


def main(project=None, as_of=None):
    with tempfile.TemporaryDirectory() as scratch:
        if project:
            folder = Path(shutil.copytree(project, Path(scratch) / "project", copy_function=shutil.copyfile))
            rows = [outcome(folder, date.fromisoformat(as_of))]
        else:
            rows = [
                {"design": name} | simulated(Path(scratch) / str(seed), design, 3000, seed=seed)
                for seed, (name, design) in enumerate(DESIGNS.items())
            ]
    with pl.Config(float_precision=3, fmt_str_lengths=40):
        print(pl.DataFrame(rows))


if __name__ == "__main__":
    main(*sys.argv[1:])
