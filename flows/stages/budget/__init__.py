"""The budget and its history."""

from flows.stage import Stage
from flows.stages.budget.history import HISTORY
from flows.stages.budget.lines import LINES, LIST_PURCHASES
from flows.stages.budget.totals import TOTALS

STAGES: tuple[Stage, ...] = (LIST_PURCHASES, LINES, TOTALS, HISTORY)
