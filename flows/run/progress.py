"""Shows each stage as it runs."""

import time
from collections.abc import Callable
from dataclasses import dataclass

from flows.console import messages
from flows.progress_bar import progress_bar
from flows.stage import Stage


@dataclass(frozen=True, slots=True)
class Written:
    """What a stage has added: rows by table, and its warnings."""

    rows: dict[str, int]
    warnings: list[str]


Work = Callable[[], Written]
Monitor = Callable[[Stage, Work], object]  # does a stage's work, and shows or records it


def unmonitored(stage: Stage, work: Work) -> Written:
    return work()


def showing_progress(stage: Stage, work: Work) -> Written:
    started = time.perf_counter()
    with progress_bar(stage.name):
        written = work()
    messages.print(f"  {stage.name:<24}{time.perf_counter() - started:6.1f} s", style="dim")
    return written
