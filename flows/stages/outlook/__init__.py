"""What lies ahead for each unit."""

from flows.stage import Stage

STAGES: tuple[Stage, ...] = ()
