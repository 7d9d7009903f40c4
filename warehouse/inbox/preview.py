"""The first rows of a file's sheets, before anything is known about what they mean."""

from dataclasses import replace
from pathlib import Path

import polars as pl

from warehouse.inbox.readers.files import explained, read_file
from warehouse.inbox.readers.sheets import Sheet


def first_rows(path: Path, most: int) -> list[tuple[Sheet, pl.DataFrame]]:
    """Each visible sheet that has any rows, with `line` and `text`. Raises `Unreadable`."""
    with explained():
        found = [
            (replace(sheet, blocks=()), _head(sheet, most))
            for sheet in read_file(path)
            if not sheet.is_hidden
        ]
    return [(sheet, rows) for sheet, rows in found if rows.height]


def _head(sheet: Sheet, most: int) -> pl.DataFrame:
    blocks: list[pl.DataFrame] = []
    for block in sheet.blocks:
        blocks.append(block)
        if sum(map(len, blocks)) > most:
            break
    return pl.concat(blocks).head(most) if blocks else pl.DataFrame()
