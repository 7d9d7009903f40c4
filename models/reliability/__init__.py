"""Reliability of repairable units and of their components, on plain arrays. See docs/reliability.md."""

from models.reliability.process import Process
from models.reliability.records import Histories, histories

__all__ = ["Histories", "Process", "histories"]
