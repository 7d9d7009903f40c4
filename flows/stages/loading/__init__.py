"""Inbox to `raw` to `clean`."""

from flows.stage import Stage

STAGES: tuple[Stage, ...] = ()
