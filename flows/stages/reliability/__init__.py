"""Which process the failures follow, how long components last, and what changed lately."""

from flows.stage import Stage
from flows.stages.reliability import alerts, lifetimes, processes

STAGES: tuple[Stage, ...] = (lifetimes.STAGE, alerts.STAGE, processes.STAGE)
