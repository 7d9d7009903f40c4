"""Failures and costs in the years ahead."""

from flows.stage import Stage
from flows.stages.forecast.forecast import FORECAST

STAGES: tuple[Stage, ...] = (FORECAST,)
