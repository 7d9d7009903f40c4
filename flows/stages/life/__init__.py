"""When to retire a unit."""

from flows.stage import Stage

STAGES: tuple[Stage, ...] = ()
