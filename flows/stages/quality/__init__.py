"""Findings about the records themselves."""

from flows.stage import Stage

STAGES: tuple[Stage, ...] = ()
