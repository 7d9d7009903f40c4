"""When to replace a component."""

from flows.stage import Stage
from flows.stages.replacement.policies import POLICIES

STAGES: tuple[Stage, ...] = (POLICIES,)
