"""The stock of spares."""

from flows.stage import Stage
from flows.stages.spares.spares import SPARES

STAGES: tuple[Stage, ...] = (SPARES,)
