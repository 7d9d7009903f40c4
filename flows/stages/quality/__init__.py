"""Findings about the records themselves."""

from flows.stage import Stage
from flows.stages.quality.records import QUALITY

STAGES: tuple[Stage, ...] = (QUALITY,)
