"""Shows each stage as it runs."""

import time
from collections.abc import Callable

from rich.text import Text

from flows.console import messages


def showing_progress(name: str, work: Callable[[], None]) -> None:
    started = time.perf_counter()
    with messages.status(Text(name)):
        work()
    messages.print(f"  {name:<24}{time.perf_counter() - started:6.1f} s", style="dim")
