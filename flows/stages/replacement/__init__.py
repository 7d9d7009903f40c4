"""When to replace a component."""

from flows.stage import Stage

STAGES: tuple[Stage, ...] = ()
