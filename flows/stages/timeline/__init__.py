"""The budget, its history, the workbook and the report."""

from flows.stage import Stage

STAGES: tuple[Stage, ...] = ()
