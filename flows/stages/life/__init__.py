"""When to retire a unit."""

from flows.stages.life.economic_life import LIFE
from flows.stages.life.outlook import OUTLOOK
from flows.stages.life.parts_by_age import PARTS_BY_AGE

__all__ = ["LIFE", "OUTLOOK", "PARTS_BY_AGE"]
