"""What was watched and what happened, on each fleet's clock."""

from flows.stage import Stage
from flows.stages.timeline import campaigns, cost_bins, failure_histories, lives, windows

STAGES: tuple[Stage, ...] = (
    windows.STAGE,
    failure_histories.STAGE,
    campaigns.STAGE,
    lives.STAGE,
    cost_bins.STAGE,
)
