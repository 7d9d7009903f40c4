"""Which spares to stock."""

from flows.stage import Stage

STAGES: tuple[Stage, ...] = ()
