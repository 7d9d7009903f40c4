"""Runs an analysis so that one fleet's trouble never stops another's."""

from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor

import polars as pl

from flows.progress_bar import reached
from flows.run.batches import batches_of
from flows.run.errors import described, is_interrupt
from flows.stage import Analysis, Context, Tables
from transforms.findings import Finding, findings_frame
from warehouse.checks import checked
from warehouse.tables.ops import FINDINGS

_BATCH_ROWS = 500_000


def analyse(stage: Analysis, inputs: Tables, context: Context, fleets: Sequence[str]) -> Tables:
    """The stage's checked tables. A fleet on which it raises is left out, with a finding."""
    try:
        return _attempt(stage, inputs, context)
    except (MemoryError, OSError):
        raise
    except (Exception, pl.exceptions.PanicException) as error:
        if is_interrupt(error):
            raise
        if len(fleets) <= 1:
            return {FINDINGS: findings_frame([_set_aside(stage, next(iter(fleets), None), error)])}
    halves = (fleets[: len(fleets) // 2], fleets[len(fleets) // 2 :])
    outputs = merged([analyse(stage, of_fleets(inputs, half), context, half) for half in halves])
    return _pooled_again(stage, inputs, context, fleets, outputs) if stage.pooled else outputs


def analyse_here(stage: Analysis, inputs: Tables, context: Context, fleets: Sequence[str]) -> Tables:
    """`analyse`. A large project goes two batches of fleets at a time, for a second core and less memory."""
    count = sum(frame.height for frame in inputs.values()) // _BATCH_ROWS
    if stage.pooled or count < 2 or len(fleets) < 2:
        return analyse(stage, inputs, context, fleets)
    with ThreadPoolExecutor(2) as pool:
        batches = batches_of(inputs, fleets, count)
        done = []
        for outputs in pool.map(lambda own: analyse(stage, of_fleets(inputs, own), context, own), batches):
            done.append(outputs)
            reached(len(done), len(batches))
        return merged(done)


def of_fleets(tables: Tables, fleets: Sequence[str]) -> Tables:
    """A row with no fleet belongs to every batch."""
    is_wanted = pl.col("fleet").is_in(list(fleets)).fill_null(True)
    return {table: _rows_where(frame, is_wanted) for table, frame in tables.items()}


def set_aside_in(outputs: Tables) -> pl.DataFrame:
    """The findings of the fleets on which a stage raised."""
    return outputs.get(FINDINGS, FINDINGS.frame()).filter(code="analysis_failed")


def _rows_where(frame: pl.DataFrame, is_wanted: pl.Expr) -> pl.DataFrame:
    """Most tables are in the order of their fleets, and then a slice saves a copy."""
    rows = frame.select(is_wanted.arg_true()).to_series()
    if len(rows) and rows[-1] - rows[0] + 1 == len(rows):
        return frame.slice(rows[0], len(rows))
    return frame.filter(is_wanted)


def merged(batches: Sequence[Tables]) -> Tables:
    """The outputs of batches of fleets, in the order that one batch would give."""
    tables = dict.fromkeys(table for batch in batches for table in batch)
    stacked = {table: pl.concat(batch[table] for batch in batches if table in batch) for table in tables}
    return _with_findings_in_order({table: table.conform(frame) for table, frame in stacked.items()})


def _with_findings_in_order(outputs: Tables) -> Tables:
    """Every batch repeats a finding about the whole project."""
    if FINDINGS not in outputs:
        return outputs
    findings = outputs[FINDINGS].unique(maintain_order=True).sort("fleet", maintain_order=True)
    return outputs | {FINDINGS: findings}


def _attempt(stage: Analysis, inputs: Tables, context: Context) -> Tables:
    outputs = stage.compute(inputs, context)
    if undeclared := outputs.keys() - {*stage.writes, FINDINGS}:
        raise ValueError(f"{stage.name} does not declare {[table.name for table in undeclared]}")
    return _with_findings_in_order({table: checked(table, frame) for table, frame in outputs.items()})


def _pooled_again(
    stage: Analysis, inputs: Tables, context: Context, fleets: Sequence[str], apart: Tables
) -> Tables:
    """Once the troubled fleets are known, the others share their evidence after all."""
    set_aside = set_aside_in(apart)
    sound = sorted(set(fleets).difference(set_aside["fleet"]))
    if not sound or len(sound) == len(fleets):
        return apart
    return merged([analyse(stage, of_fleets(inputs, sound), context, sound), {FINDINGS: set_aside}])


def _set_aside(stage: Analysis, fleet: str | None, error: BaseException) -> Finding:
    return Finding(
        "analysis_failed",
        f"The {stage.name} stage failed on this fleet, so its results are missing and later stages lack "
        f"them. This is a fault in fleetlife; please report it: {described(error)}",
        fleet,
        severity="warning",
    )
