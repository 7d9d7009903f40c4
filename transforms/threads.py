"""Keeps a second core busy, in bounded memory."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from typing import TypeVar

_Block = TypeVar("_Block")
_Result = TypeVar("_Result")
_Other = TypeVar("_Other")


def together(here: Callable[[], _Result], beside: Callable[[], _Other]) -> tuple[_Result, _Other]:
    """Two independent pieces of work. The first stays on this thread, so it may use the store."""
    with ThreadPoolExecutor(1) as pool:
        other = pool.submit(beside)
        return here(), other.result()


def in_pairs(work: Callable[[_Block], _Result], blocks: Iterable[_Block]) -> Iterator[_Result]:
    """`map`, two blocks at a time. The blocks are made on this thread, so they may use the store."""
    running: deque[Future[_Result]] = deque()
    with ThreadPoolExecutor(2) as pool:
        for block in blocks:
            running.append(pool.submit(work, block))
            if len(running) == 2:
                yield running.popleft().result()
        yield from (future.result() for future in running)
