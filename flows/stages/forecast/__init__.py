"""Failures and costs in the years ahead."""

from flows.stage import Stage

STAGES: tuple[Stage, ...] = ()
