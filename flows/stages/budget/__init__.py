"""The budget and its history."""

from flows.stage import Stage
from flows.stages.budget.backtest import BACKTEST
from flows.stages.budget.bridge import BRIDGE
from flows.stages.budget.groups import GROUPS
from flows.stages.budget.history import HISTORY
from flows.stages.budget.lines import LINES, LIST_STORE_ONLY
from flows.stages.budget.scenarios import with_scenarios
from flows.stages.budget.stock import STOCK
from flows.stages.budget.totals import TOTALS

STAGES: tuple[Stage, ...] = (LIST_STORE_ONLY, STOCK, LINES, TOTALS, BACKTEST, GROUPS, BRIDGE, HISTORY)

__all__ = ["STAGES", "with_scenarios"]
