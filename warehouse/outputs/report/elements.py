"""What the page is made of. All of it is plain text, which the template escapes."""

from collections.abc import Sequence
from dataclasses import dataclass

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
    text: str
    style: str = ""
    link: str | None = None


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


def remainder(total: int, shown: int, place: str) -> str | None:
    return (
        f"{total - shown:,} more {'is' if total == shown + 1 else 'are'} in {place}."
        if total > shown
        else None
    )
