"""Whether what was changed is found, and nothing else.

    python -m benchmarks.changes_study [--seeds N] [--ratio R ...]

For each design of `changed_fleets`: the median estimate over the truth, how often the 95% interval covers the
truth, and how often an effect is claimed. Any field of its `Truth` can be set.
"""

import argparse
import tempfile
from dataclasses import fields
from pathlib import Path

import polars as pl
from scipy.special import gamma

from benchmarks.changed_fleets import AS_OF, DESIGNS, Truth, write
from benchmarks.projects import query, run

_KIT = "SELECT fleet, ratio AS value, lower, upper FROM results.change_effects WHERE measure = 'failures'"
_LIFE = """SELECT fleet, mean_life AS value, mean_life_lower AS lower, mean_life_upper AS upper
    FROM results.lifetime_fits WHERE is_selected"""
_SERVICE = "SELECT fleet, best_interval AS value, lower, upper FROM results.service_intervals"
_ACME = "SELECT fleet, excess AS value, lower, upper FROM results.comebacks WHERE shop = 'Acme'"
_CLAIMS = """SELECT fleet FROM ops.findings
    WHERE code IN ('parts_differ', 'change_proven', 'service_interval', 'comebacks')
    UNION SELECT fleet FROM results.service_intervals WHERE shape IS NOT NULL"""


def scores(folder: Path, truth: Truth) -> dict[str, tuple[float, float, float]]:
    """By design: the median over the truth, the share covered, and the share with a claim."""
    life = 20_000 * gamma(4 / 3)
    truths = {
        "supplier": (_LIFE, life * truth.longer),
        "same-life": (_LIFE, life),
        "retrofit": (_KIT, truth.ratio),
        "placebo": (_KIT, 1),
        "same-day": (_KIT, truth.ratio),
        "all-fell": (_KIT, 1),
        "service": (_SERVICE, truth.best_interval),
        "no-rise": (_SERVICE, float("nan")),
        "comeback": (_ACME, truth.back),
        "like-shops": (_ACME, 0.03),
    }
    claims, found = query(folder, _CLAIMS)["fleet"].implode(), {}
    for design, (sql, true) in truths.items():
        if (rows := query(folder, sql).filter(pl.col("fleet").str.starts_with(f"{design}."))).height:
            found[design] = rows.select(
                (pl.col("value").median() / true).fill_null(float("nan")),
                pl.lit(true).is_between(pl.col("lower"), pl.col("upper")).fill_null(False).mean(),
                pl.col("fleet").is_in(claims).mean(),
            ).row(0)
    return found


def main() -> None:
    parser = argparse.ArgumentParser()
    parser.add_argument("--seeds", type=int, default=40)
    parser.add_argument("--designs", nargs="+", default=list(DESIGNS))
    for each in fields(Truth):
        parser.add_argument(f"--{each.name}", type=type(each.default), default=each.default)
    options = vars(parser.parse_args())
    seeds, designs = range(options.pop("seeds")), options.pop("designs")
    with tempfile.TemporaryDirectory() as scratch:
        write(Path(scratch), designs, seeds, Truth(**options))
        for design, (median, covered, claimed) in scores(
            run(Path(scratch), AS_OF, "replacement", without=("backtest", "reliability")), Truth(**options)
        ).items():
            print(
                f"{design:11} estimate {median:.3f} of the truth, covered {covered:.0%}, a claim in "
                f"{claimed:.0%}"
            )


if __name__ == "__main__":
    main()
