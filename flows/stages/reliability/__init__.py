"""Which process the failures follow."""

from flows.stage import Stage

STAGES: tuple[Stage, ...] = ()
