"""Which process the failures follow, how long components last, and what changed lately."""

from flows.stage import Stage
from flows.stages.reliability import alerts, lifetimes, processes
from flows.stages.timeline.campaigns import without_campaigns

STAGES: tuple[Stage, ...] = (
    lifetimes.STAGE,
    without_campaigns(alerts.STAGE),
    without_campaigns(processes.STAGE),
)
