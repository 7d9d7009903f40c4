"""What fastexcel does not tell of a sheet: its extent, merged ranges, durations and uncalculated formulas."""

import math
import posixpath
import struct
import zipfile
from collections.abc import Sequence
from dataclasses import dataclass, field

from warehouse.inbox.readers import cells, limits, xml_events

Place = tuple[int, int]  # row and column, from 0

DAMAGED = "it is damaged, has a password, or is no workbook. Open it in Excel and save it again."
_BUILT_IN = dict.fromkeys((18, 19, 20, 21, 32, 33, 45, 47), cells.EARLIEST_DATE) | {46: math.inf}


@dataclass(slots=True)
class Survey:
    """`texts` replace what fastexcel reads, and `reaches` has each style's `clock_reach`."""

    reaches: dict[int, float]
    texts: dict[Place, str] = field(default_factory=dict)
    merged: list[tuple[int, int, int]] = field(default_factory=list)  # top, bottom, left
    rows: int = 0
    columns: int = 0
    filled: int = 0
    is_chart: bool = False

    def extend(self, row: int, column: int) -> None:
        """fastexcel fills the whole rectangle up to the last cell, so one far cell could take all memory."""
        if row >= self.rows or column >= self.columns:
            self.rows, self.columns = max(self.rows, row + 1), max(self.columns, column + 1)
            limits.insist_on_extent(self.rows, min(self.columns, limits.COLUMNS))

    @property
    def is_too_wide(self) -> bool:
        return self.columns > limits.COLUMNS

    def number(self, place: Place, style: int, value: float) -> None:
        if abs(value) < self.reaches.get(style, 0):
            self.texts[place] = cells.clock(value * cells.DAY_SECONDS)


def clock_styles(formats: list[int], codes: dict[int, str]) -> dict[int, float]:
    """From each style's number format, and the codes of the workbook's own formats."""
    reaches = _BUILT_IN | {key: cells.clock_reach(code) for key, code in codes.items()}
    return {style: reaches[key] for style, key in enumerate(formats) if reaches.get(key)}


def packed_number(data: bytes, at: int) -> float:
    """The four-byte RK number of xlsb."""
    (bits,) = struct.unpack_from("<i", data, at)
    value: float = bits >> 2 if bits & 2 else struct.unpack("<d", struct.pack("<4xi", bits & ~3))[0]
    return value / 100 if bits & 1 else value


def insist_on_sheets(sheets: Sequence[object]) -> None:
    """Where each sheet is stored. Thousands in one place would be read thousands of times."""
    limits.insist_on_sheets(len(sheets))
    if len(set(sheets)) < len(sheets):
        raise ValueError("several sheets have the same cells")


def part_named(book: zipfile.ZipFile, name: str) -> str | None:
    return next((part for part in book.namelist() if part.replace("\\", "/").lower() == name.lower()), None)


def linked_parts(book: zipfile.ZipFile, main: str) -> dict[str, str | None]:
    """The parts that a workbook's main part refers to, by the link's id."""
    folder, name = posixpath.split(main)
    links = xml_events.part_tree(book, part_named(book, f"{folder}/_rels/{name}.rels") or "")
    targets = {link.get("Id"): posixpath.join(folder, link.get("Target", "")) for link in links.iter("{*}*")}
    return {
        key: part_named(book, posixpath.normpath(target).lstrip("/").replace("xl/xl/", "xl/"))
        for key, target in targets.items()
    }
