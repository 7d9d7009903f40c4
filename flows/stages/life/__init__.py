"""When to retire a unit."""

from flows.stage import Stage
from flows.stages.life.life import LIFE
from flows.stages.life.parts_by_age import PARTS_BY_AGE

STAGES: tuple[Stage, ...] = (PARTS_BY_AGE, LIFE)
