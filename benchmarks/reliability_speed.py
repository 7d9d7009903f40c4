"""The MCF with its variance, Laplace's test and the power law, beside surpyval, in CPU seconds.

python -m benchmarks.reliability_speed [SHARE]

SHARE (1 by default) scales the number of series. Each size is timed with units watched from new and with
units that enter late, for which surpyval's power law has no closed form.
"""

import os
import resource
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import TypeVar

import numpy as np
import polars as pl
from surpyval.recurrent import CrowAMSAA, NonParametricCounting
from surpyval.recurrent.tests import laplace

from models.distributions import Floats
from models.reliability import Histories, fit_power_law, histories, laplace_test, mean_cumulative, survey
from models.reliability.segments import Ints

SIZES = ((500, 2000, 100), (2000, 50, 10))  # series, failures in each, units in each

Answer = tuple[Floats, Floats, float, float, float]  # MCF, its variance, Laplace, shape, scale
_Result = TypeVar("_Result")


@dataclass(frozen=True)
class Series:
    unit: Ints
    age: Floats
    start: Floats
    end: Floats

    def records(self) -> Histories:
        return histories(self.age, self.end, units=self.unit, starts=self.start)


def simulate(random: np.random.Generator, failures: int, units: int, *, enters_late: bool) -> Series:
    shape, end = random.uniform(0.8, 2), random.uniform(500, 1000, units)
    start = np.maximum(random.uniform(-200, 300, units), 0) * enters_late * (np.arange(units) > 0)
    mass = end**shape - start**shape
    unit = np.sort(random.choice(units, failures, p=mass / mass.sum()))
    return Series(unit, random.uniform(start[unit] ** shape, end[unit] ** shape) ** (1 / shape), start, end)


def by_surpyval(series: Series) -> Answer:
    ages, unit = np.append(series.age, series.end), np.append(series.unit, np.arange(len(series.end)))
    is_end = (np.arange(len(ages)) >= len(series.age)).astype(int)
    late = {"tl": series.start[unit]} if series.start.any() else {}
    curve, fit = (
        NonParametricCounting.fit(ages, unit, is_end, **late),
        CrowAMSAA.fit(ages, unit, is_end, **late),
    )
    failed, test = curve.d > 0, laplace(ages, unit, c=is_end, **late)
    return curve.mcf_hat[failed], curve.var[failed], test.statistic, fit.params[1], fit.params[0]


def one_by_one(series: Series) -> Answer:
    records = series.records()
    curve, fit = mean_cumulative(records), fit_power_law(records).process
    return curve.mcf, curve.se**2, laplace_test(records).statistic, fit.shape, fit.scale


def together(every: list[Series]) -> list[Answer]:
    answers = []
    for one in survey([series.records() for series in every]):
        fit = one.power_law.process
        answers.append((one.mcf.mcf, one.mcf.se**2, one.laplace.statistic, fit.shape, fit.scale))
    return answers


def disagreement(ours: list[Answer], theirs: list[Answer]) -> Floats:
    """The greatest difference in each of the five answers, relative to its size."""
    gaps = [
        [np.max(np.abs(a - b)) / np.max(np.abs(b)) for a, b in zip(mine, other, strict=True)]
        for mine, other in zip(ours, theirs, strict=True)
    ]
    return np.asarray(np.max(gaps, axis=0))


def timed(work: Callable[[], _Result]) -> tuple[float, _Result]:
    began = time.process_time()
    result = work()
    return time.process_time() - began, result


def whole_run(every: list[Series]) -> tuple[float, float]:
    """The CPU and wall seconds of `fleetlife run --direct`, with each series a fleet."""
    frames = [
        pl.DataFrame({"unit_id": unit, "age": age}).with_columns(fleet=pl.lit(f"f{at}"), event=pl.lit(event))
        for at, series in enumerate(every)
        for unit, age, event in (
            (series.unit, series.age, "failure"),
            (np.arange(len(series.end)), series.start, "start"),
            (np.arange(len(series.end)), series.end, "end"),
        )
    ]
    with tempfile.TemporaryDirectory() as folder:
        (Path(folder) / "inbox").mkdir()
        pl.concat(frames).write_csv(Path(folder) / "inbox" / "histories.csv")
        command = [sys.executable, "-m", "flows", "run", folder, "--direct"]
        before, began = resource.getrusage(resource.RUSAGE_CHILDREN), time.perf_counter()
        subprocess.run(
            command, check=True, capture_output=True, env=os.environ | {"FLEETLIFE_SETTLE_SECONDS": "0"}
        )
        wall, after = time.perf_counter() - began, resource.getrusage(resource.RUSAGE_CHILDREN)
    return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime, wall


def compare(count: int, failures: int, units: int, *, enters_late: bool) -> None:
    random = np.random.default_rng(0)
    every = [simulate(random, failures, units, enters_late=enters_late) for _ in range(count)]
    by_surpyval(every[0]), together(every[:1])  # neither is charged for its first call
    peer, theirs = timed(lambda: [by_surpyval(series) for series in every])
    batched, ours = timed(lambda: together(every))
    single, _ = timed(lambda: [one_by_one(series) for series in every])
    differences = disagreement(ours, theirs)
    print(f"{count} series of {failures} failures on {units} units, {'late' if enters_late else 'new'}")
    print(f"  surpyval {peer:.2f} s; survey {batched:.2f} s ({peer / batched:.1f}x); ", end="")
    print(f"one by one {single:.2f} s ({peer / single:.1f}x)")
    print(
        "  greatest difference in MCF, variance, Laplace, shape, scale:", *(f"{d:.0e}" for d in differences)
    )
    if failures == SIZES[1][1]:
        print("  whole run --direct: {:.1f} s of CPU, {:.1f} s on the clock".format(*whole_run(every)))
    if not (differences < 1e-2).all():
        sys.exit("The answers differ.")


def main(share: float = 1.0) -> None:
    for count, failures, units in SIZES:
        for enters_late in (False, True):
            compare(max(round(count * share), 1), failures, units, enters_late=enters_late)


if __name__ == "__main__":
    main(*map(float, sys.argv[1:]))
