"""Time and memory of whole runs on demo data, beside DuckDB's plain load of the same files."""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from datetime import timedelta
from pathlib import Path

import duckdb
import polars as pl


@dataclass(frozen=True)
class Cost:
    seconds: float
    gigabytes: float
    progress: str


def fleetlife(*arguments: object) -> Cost:
    started = time.perf_counter()
    command = [sys.executable, "-m", "flows", *map(str, arguments)]
    with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True) as process:
        assert process.stderr
        progress = process.stderr.read()
        _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise SystemExit(progress)
    peak = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    return Cost(time.perf_counter() - started, peak / 1e9, progress)


def plain_load(project: Path) -> float:
    """Every CSV file, as text, into a database file."""
    target, started = project / "plain.duckdb", time.perf_counter()
    with duckdb.connect(target) as connection:
        connection.execute("SET enable_progress_bar = false")
        for path in sorted((project / "inbox").glob("*.csv")):
            connection.execute(
                f"CREATE TABLE {path.stem} AS FROM read_csv(?, all_varchar = true)", [str(path)]
            )
    seconds = time.perf_counter() - started
    target.unlink()
    return seconds


def add_a_day(project: Path) -> None:
    """The last day's orders again, as new orders of the next day."""
    orders = pl.scan_csv(project / "inbox" / "work_orders.csv", infer_schema=False)
    day = pl.col("date").str.to_date(strict=False)
    orders.filter(day == day.max()).with_columns(
        date=day + timedelta(1), order_id="next-" + pl.col("order_id"), closed_date=None
    ).collect().write_csv(project / "inbox" / "work_orders-next.csv")


def first_run(project: Path, units: int) -> Cost:
    fleetlife("demo", project, "--units", units, "--no-run")
    os.sync()
    cost = fleetlife("run", project, "--direct")
    print(f"{units:,} units: first run {cost.seconds:.1f} s, {cost.gigabytes:.2f} GB")
    return cost


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--units", type=int, default=50_000)
    units = parser.parse_args().units
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        first_run(folder / "warm-up", 400)  # numba compiles once for each install
        small, large = first_run(folder / "small", units // 10), first_run(folder / "large", units)
        print(large.progress, end="")
        plain = sorted(plain_load(folder / "large") for _ in range(3))[1]
        print(
            f"DuckDB's plain load: {plain:.1f} s; the first run takes {large.seconds / plain:.1f} times that"
        )
        print(f"Ten times the rows take {large.seconds / small.seconds:.1f} times as long")
        size = (folder / "large" / "fleet.duckdb").stat().st_size
        print(f"Nothing new: {fleetlife('run', folder / 'large', '--direct').seconds:.1f} s")
        add_a_day(folder / "large")
        night = fleetlife("run", folder / "large", "--direct")
        print(f"One more day: {night.seconds:.1f} s, {night.gigabytes:.2f} GB")
        print(
            f"Warehouse: {size / 1e6:,.0f} MB, then "
            f"{(folder / 'large' / 'fleet.duckdb').stat().st_size / 1e6:,.0f} MB"
        )


if __name__ == "__main__":
    main()
