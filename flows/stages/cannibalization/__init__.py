"""What cannibalization buys."""

from flows.stage import Stage
from flows.stages.cannibalization.sharing import SHARING
from flows.stages.cannibalization.study import CANNIBALIZATION_STUDY

STAGES: tuple[Stage, ...] = (SHARING, CANNIBALIZATION_STUDY)
