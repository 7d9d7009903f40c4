"""Runs an analysis so that one fleet's trouble never stops another's."""

import traceback
from collections.abc import Sequence
from pathlib import Path

import polars as pl

from flows.stage import Analysis, Context, Tables
from transforms.findings import Finding, findings_frame
from warehouse.checks import checked
from warehouse.tables.ops import FINDINGS


def analyse(stage: Analysis, inputs: Tables, context: Context, fleets: Sequence[str]) -> Tables:
    """The stage's checked tables. A fleet on which it raises is left out, with a finding."""
    try:
        return _attempt(stage, inputs, context)
    except (MemoryError, OSError):
        raise
    except (Exception, pl.exceptions.PanicException) as error:
        if len(fleets) <= 1:
            return {FINDINGS: findings_frame([_set_aside(stage, next(iter(fleets), None), error)])}
    halves = (fleets[: len(fleets) // 2], fleets[len(fleets) // 2 :])
    outputs = merged([analyse(stage, of_fleets(inputs, half), context, half) for half in halves])
    return _pooled_again(stage, inputs, context, fleets, outputs) if stage.pooled else outputs


def of_fleets(tables: Tables, fleets: Sequence[str]) -> Tables:
    return {table: frame.filter(pl.col("fleet").is_in(list(fleets))) for table, frame in tables.items()}


def merged(batches: Sequence[Tables]) -> Tables:
    """The outputs of batches of fleets, in the order that one batch would give."""
    tables = dict.fromkeys(table for batch in batches for table in batch)
    return {
        table: table.conform(pl.concat(batch[table] for batch in batches if table in batch))
        for table in tables
    }


def _attempt(stage: Analysis, inputs: Tables, context: Context) -> Tables:
    outputs = stage.compute(inputs, context)
    if undeclared := outputs.keys() - {*stage.writes, FINDINGS}:
        raise ValueError(f"{stage.name} does not declare {[table.name for table in undeclared]}")
    return {table: checked(table, frame) for table, frame in outputs.items()}


def _pooled_again(
    stage: Analysis, inputs: Tables, context: Context, fleets: Sequence[str], apart: Tables
) -> Tables:
    """Once the troubled fleets are known, the others share their evidence after all."""
    failures = apart.get(FINDINGS, FINDINGS.frame()).filter(code="analysis_failed")
    sound = sorted(set(fleets).difference(failures["fleet"]))
    if not sound or len(sound) == len(fleets):
        return apart
    return merged([analyse(stage, of_fleets(inputs, sound), context, sound), {FINDINGS: failures}])


def _set_aside(stage: Analysis, fleet: str | None, error: BaseException) -> Finding:
    frames = traceback.extract_tb(error.__traceback__)
    place = [frame for frame in frames if "site-packages" not in frame.filename][-1:] or frames[-1:]
    return Finding(
        "analysis_failed",
        f"The {stage.name} stage failed on this fleet, so its results are missing and later stages lack "
        f"them. This is a fault in fleetlife; please report it: {type(error).__name__} at "
        f"{Path(place[0].filename).name}:{place[0].lineno}: {str(error)[:400]}",
        fleet,
        severity="warning",
    )
