"""What cannibalization buys."""

from flows.stage import Stage
from flows.stages.cannibalization.study import CANNIBALIZATION_STUDY

STAGES: tuple[Stage, ...] = (CANNIBALIZATION_STUDY,)
