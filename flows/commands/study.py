"""Reads a scenario file, simulates it and prints the study."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np
from rich.progress import MofNCompleteColumn, Progress

from flows.commands.printing import as_table
from flows.console import messages, print_json
from flows.settings.reading import read_toml, validate
from models.cannibalization import Estimate, Outcome, Scenario, Study, simulate, worth_in_spares
from models.cannibalization.effort import check_size
from models.cannibalization.measures import FRACTIONS
from warehouse.errors import UsageError

Estimates = Mapping[str, Mapping[str, Estimate | None]]  # by policy, then by measure
Rows = Mapping[str, Mapping[str, Mapping[str, float]]]  # by policy, then by unit or part, then by column
_TOP_PARTS = 10
_MOST_ROWS = 1000
_DECISIVE = ("availability", "nors_units", "cannibalizations")


def read_scenario(path: Path) -> Scenario:
    scenario = validate(Scenario, read_toml(path), path)
    try:
        check_size(scenario)
    except ValueError as error:
        raise UsageError(f"{path}: {error}.") from None
    return scenario


def print_study(path: Path, show: str | None, *, as_json: bool, threads: int | None) -> None:
    scenario = read_scenario(path)
    shown = [show] if show else ["measures"] if as_json else _worth_showing(scenario)
    if lack := _lack(scenario, shown[0]):
        raise UsageError(f"{path}: --show {show} needs {lack}.")
    study = _simulate(scenario, "Simulating", threads)
    for warning in study.warnings:
        messages.print(f"Warning: {warning}")
    for name in shown:
        if name in ("units", "parts"):
            _print_rows(study, name, as_json=as_json, is_whole=show is not None)
        else:
            _print_estimates(study, name, as_json=as_json, threads=threads, is_whole=show is not None)


def _worth_showing(scenario: Scenario) -> list[str]:
    names = ["measures", "differences", "parts", "stock"]
    names += ["worth"] if any(part.unit_price is not None for part in scenario.parts) else []
    return [name for name in names if not _lack(scenario, name)]


def _lack(scenario: Scenario, show: str) -> str | None:
    if show in ("differences", "worth") and len(scenario.policies) < 2:
        return "two or more `policies`"
    if show == "worth" and "none" not in scenario.policies:
        return "`none` among the `policies`"
    if show == "stock" and all(part.recommended_stock is None for part in scenario.parts):
        return "a part with a `recommended_stock`"
    return "`parts`" if show == "parts" and not scenario.parts else None


def _simulate(scenario: Scenario, title: str, threads: int | None) -> Study:
    columns = (*Progress.get_default_columns(), MofNCompleteColumn())
    with Progress(*columns, console=messages, redirect_stdout=False) as bar:
        task = bar.add_task(title, total=scenario.replications)
        return simulate(scenario, threads=threads, progress=lambda: bar.advance(task))


def _print_estimates(study: Study, name: str, *, as_json: bool, threads: int | None, is_whole: bool) -> None:
    title, estimates = _estimates(study, name, threads)
    if as_json:
        print_json(
            {
                policy: {key: asdict(found) if found else None for key, found in measures.items()}
                for policy, measures in estimates.items()
            }
        )
        return
    keys = _DECISIVE if name == "stock" and not is_whole else next(iter(estimates.values()))
    rows = [[key, *(_readable(key, measures[key]) for measures in estimates.values())] for key in keys]
    _print_table(title, ["measure", *estimates], rows)


def _estimates(study: Study, name: str, threads: int | None) -> tuple[str, Estimates]:
    scenario, outcomes = study.scenario, study.outcomes
    first = "none" if "none" in outcomes else scenario.policies[0]
    if name == "measures":
        title = (
            f"{scenario.units:,} units, {scenario.replications:,} replications of "
            f"{scenario.measured_hours:,g} hours after the warm-up: means and 95% intervals"
        )
        return title, {policy: outcome.measures for policy, outcome in outcomes.items()}
    if name == "differences":
        others = {policy: outcome for policy, outcome in outcomes.items() if policy != first}
        return f"Less `{first}`, on the same random numbers", _less(others, outcomes[first])
    if name == "stock":
        stocked = _simulate(scenario.with_recommended_stock(), "With the recommended stock", threads)
        title = f"With the recommended stock, less `{first}` with the present stock"
        return title, _less(stocked.outcomes, outcomes[first])
    return "Worth in spares: the outlay that buys the same availability under `none`", _worths(study)


def _less(outcomes: Mapping[Any, Outcome], base: Outcome) -> Estimates:
    return {policy: outcome.minus(base) for policy, outcome in outcomes.items()}


def _worths(study: Study) -> Estimates:
    worths = {policy: worth_in_spares(study, policy) for policy in study.outcomes if policy != "none"}
    for policy, worth in worths.items():
        if worth.reason:
            messages.print(f"The worth of `{policy}`: {worth.reason}")
    return {
        policy: {"units_gained": worth.units_gained, "worth": worth.money} for policy, worth in worths.items()
    }


def _print_rows(study: Study, name: str, *, as_json: bool, is_whole: bool) -> None:
    rows = _unit_rows(study) if name == "units" else _part_rows(study)
    if as_json:
        print_json(rows)
        return
    title = "Each unit, per replication" if name == "units" else "The parts that ground the most units"
    if not is_whole:
        first = "none" if "none" in rows else next(iter(rows))
        rows = {first: dict(list(rows[first].items())[:_TOP_PARTS])}
    lines = [(policy, key, row) for policy, by_key in rows.items() for key, row in by_key.items()]
    cells = [[policy, key, *(round(value, 4) for value in row.values())] for policy, key, row in lines]
    _print_table(title, ["policy", name.removesuffix("s"), *lines[0][2]], cells)


def _unit_rows(study: Study) -> Rows:
    return {
        policy: {str(unit + 1): _row(outcome.units, unit) for unit in range(study.scenario.units)}
        for policy, outcome in study.outcomes.items()
    }


def _part_rows(study: Study) -> Rows:
    parts = study.scenario.parts
    return {
        policy: {
            parts[index].name: _row(outcome.parts, index)
            for index in np.argsort(-outcome.parts["nors_units"], kind="stable").tolist()
        }
        for policy, outcome in study.outcomes.items()
    }


def _row(columns: Mapping[str, Any], index: int) -> dict[str, float]:
    return {name: float(values[index]) for name, values in columns.items()}


def _print_table(title: str, names: Sequence[str], rows: Sequence[Sequence[Any]]) -> None:
    print(title)
    as_table(names, rows[:_MOST_ROWS])
    if len(rows) > _MOST_ROWS:
        messages.print(f"Only the first {_MOST_ROWS:,} rows are shown. --json prints them all.")
    print()


def _readable(measure: str, found: Estimate | None) -> str:
    """To the second digit of the interval's half-width: any more would be noise."""
    if found is None:
        return "unknown"
    scale, sign = (100, "%") if measure in FRACTIONS else (1, "")
    margin = 0.0 if found.upper is None else (found.upper - found.mean) * scale
    size = margin or abs(found.mean) * scale / 100
    digits = int(np.clip(1 - np.floor(np.log10(size)), 0, 6)) if size else 0
    mean, lower, upper = (
        "?" if value is None else f"{value * scale:z,.{digits}f}" for value in asdict(found).values()
    )
    return f"{mean}{sign}" if lower == upper else f"{mean}{sign} ({lower} to {upper})"
