"""The bar of the stage that is running, on a terminal. It pulses until the stage says how far it is."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial

from flows.console import messages

_bars: list[Callable[..., None]] = []  # stages run one at a time, but may report from any thread


@contextmanager
def progress_bar(name: str) -> Iterator[None]:
    if not messages.is_terminal:
        yield
        return
    from rich import progress

    columns = (
        progress.TextColumn("  {task.description:<24}", markup=False),
        progress.BarColumn(),
        progress.TaskProgressColumn(),
        progress.TimeElapsedColumn(),
    )
    with progress.Progress(*columns, console=messages, transient=True, redirect_stdout=False) as bar:
        _bars.append(partial(bar.update, bar.add_task(name, total=None)))
        try:
            yield
        finally:
            _bars.pop()


def reached(done: float, total: float = 1) -> None:
    """`total` may be an estimate, so the bar stays short of its end."""
    for update in _bars:
        update(completed=min(done / total, 0.99) if total else 0, total=1)
