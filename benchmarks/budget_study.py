"""Whether the demo's budget of changing nothing holds what the demo went on to spend.

    python -m benchmarks.budget_study [--seeds N]

Each demo is run as of 30 September 2023, and its `as_now` for 2024 is held against that year's actuals in a
run of all its records. The later run's plan is checked for purchases that could not be made.
"""

import argparse
import subprocess
import sys
import tempfile
from datetime import date
from pathlib import Path

from benchmarks.projects import query, run, value

_AS_NOW = """SELECT amount, lower, upper FROM results.budget_case_totals
    WHERE scenario = 'as_now' AND fiscal_year = 2024"""
_SPENT = (
    "SELECT amount FROM results.budget_totals WHERE fleet IS NULL AND line = 'total' AND fiscal_year = 2024"
)
_IMPOSSIBLE = """SELECT count(*) FROM results.replacement_plan JOIN results.fleets USING (fleet)
    WHERE date < as_of + 180 OR (fleet = 'delivery trucks' AND rank > 12)"""
_PAST = """SELECT count(*) FILTER (actual BETWEEN lower AND upper), count(*),
    sum(abs(expected - actual)) / sum(actual), sum(abs(last_year - actual)) / sum(actual)
    FROM results.budget_backtest WHERE fleet IS NULL"""


def main() -> None:
    parser = argparse.ArgumentParser()
    parser.add_argument("--seeds", type=int, default=3)
    for seed in range(1, parser.parse_args().seeds + 1):
        with tempfile.TemporaryDirectory() as scratch:
            folder = Path(scratch, "demo")
            demo = [sys.executable, "-m", "flows", "demo", folder, "--seed", str(seed), "--no-run"]
            subprocess.run(demo, check=True, capture_output=True)
            amount, lower, upper = query(run(folder, date(2023, 9, 30), "budget totals"), _AS_NOW).row(0)
            spent = value(run(folder, through="budget backtest"), _SPENT)
            held, years, error, last_year = query(folder, _PAST).row(0)
            print(
                f"seed {seed}: as now {amount:,.0f} ({lower:,.0f} to {upper:,.0f}), spent {spent:,.0f}: "
                f"{'held' if lower <= spent <= upper else 'missed'}. Backtest held {held} of {years}, error "
                f"{error:.1%}, last year's {last_year:.1%}. "
                f"Impossible purchases: {value(folder, _IMPOSSIBLE)}",
                flush=True,
            )


if __name__ == "__main__":
    main()
