"""What the page is made of. All of it is plain text, which the template escapes."""

from collections.abc import Sequence
from dataclasses import dataclass
from urllib.parse import urlencode

from warehouse.outputs.report.svg import Chart


@dataclass(frozen=True, slots=True)
class Picture:
    """Without a chart, the conclusion says why there is none."""

    title: str
    conclusion: str
    chart: Chart | None = None
    note: str | None = None


@dataclass(frozen=True, slots=True)
class Cell:
    """`link` is an address, and `detail` a smaller line below the row that it begins."""

    text: str
    style: str = ""
    link: str | None = None
    detail: str | None = None


@dataclass(frozen=True, slots=True)
class Grid:
    """A table. Columns are figures, aligned right, unless their place is in `words`."""

    headers: Sequence[str]
    rows: Sequence[Sequence[str | Cell]]
    words: tuple[int, ...] = (0,)
    note: str | None = None


@dataclass(frozen=True, slots=True)
class Topic:
    """One answer: a sentence, then its details."""

    title: str
    lead: str
    points: Sequence[str] = ()
    grid: Grid | None = None
    note: str | None = None


@dataclass(frozen=True, slots=True)
class Tile:
    label: str
    figure: str
    detail: str
    beside: str | None = None


def unit_cell(fleet: str, unit_id: str) -> Cell:
    return Cell(unit_id, link=f"units.html#{urlencode({'unit': unit_id, 'fleet': fleet})}")


def remainder(total: int, shown: int, place: str) -> str | None:
    return (
        f"{total - shown:,} more {'is' if total == shown + 1 else 'are'} in {place}."
        if total > shown
        else None
    )
