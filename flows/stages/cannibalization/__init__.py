"""What cannibalization buys."""

from flows.stage import Stage

STAGES: tuple[Stage, ...] = ()
