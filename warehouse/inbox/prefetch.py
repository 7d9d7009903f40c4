"""Keeps a second core busy with the next block of rows, in bounded memory."""

from collections.abc import Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

_Block = TypeVar("_Block")


def prefetched(blocks: Iterable[_Block]) -> Iterator[_Block]:
    """The blocks, each made on another thread while the one before is used. They must not use the store."""
    remaining = iter(blocks)
    with ThreadPoolExecutor(1) as pool:
        coming = pool.submit(next, remaining, None)
        while (block := coming.result()) is not None:
            coming = pool.submit(next, remaining, None)
            yield block
