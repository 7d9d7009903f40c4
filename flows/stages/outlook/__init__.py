"""What each unit has ahead of it. This follows the forecast, so that the two agree."""

from flows.stage import Stage
from flows.stages.outlook.units import OUTLOOK

STAGES: tuple[Stage, ...] = (OUTLOOK,)
