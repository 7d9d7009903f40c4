"""Reads lists whose columns are lined up with spaces, as they were printed."""

import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import accumulate, pairwise

import numpy as np
import polars as pl

from warehouse.inbox.readers import limits
from warehouse.inbox.readers.grid import framed
from warehouse.inbox.readers.limits import Unreadable
from warehouse.tables.row_text import SEPARATORS

Blocks = Callable[[], Iterable[pl.Series]]
Shapes = Counter[str]  # lines, with `x` for all but spaces

_HEADER_LINES, _LONGEST_LINE, _BLOCK_LINES, _MOST_SHAPES = 60, 4000, 20_000, 200_000
_WORD, _PHRASE = re.compile(r"\S+"), re.compile(r"\S+(?: \S+)*")
_RULE = re.compile(r"[ +]*(?:[-=_─═][ +]*){3,}")
_DASHES = re.compile(r"[-=_─═]+")
_LABEL = re.compile(r" *[^\W\d][^\s:]*(?: [^\s:]+){0,3} ?:(?: |$)")
_WORDS_THEN_GAP = re.compile(r" *(?:[^\s\d]+ ){2,}\S+(?=  )")  # `Total for vehicle 101`
_FIGURE = re.compile(r"(?:^ *|  )[-$€£(]?\d[\d.,/:-]*(?= |$)")
_PERIOD = re.compile(r" *(?:\d\d?[/.-])?(?:19|20)\d\d(?:[/-]\d\d){0,2}")
_DIGITS = re.compile(r"\d+")
_INK = bytes(byte if byte == ord(" ") else ord("x") for byte in range(256))


@dataclass(frozen=True, slots=True)
class _Layout:
    """`cuts` are where the columns after the first begin. Stated cuts may go through a word."""

    cuts: tuple[int, ...]
    titles: frozenset[str] = frozenset()
    is_stated: bool = False

    def cells(self, line: str) -> list[str]:
        through = [cut for cut in self.cuts if _is_inside_word(line, cut)]
        cuts = self.cuts if self.is_stated or not through else [_beside_word(line, c) for c in self.cuts]
        if not self.is_stated and (label := _WORDS_THEN_GAP.match(line)):
            is_label = "total" in label[0].lower() or any(cut < label.end() for cut in through)
            is_label &= bool(self.cuts) and bool(line[: self.cuts[0]].strip())
            cuts = [max(cut, label.end()) for cut in cuts] if is_label else cuts
        cells = [line[start:end].strip() for start, end in pairwise([0, *sorted(cuts), None])]
        return [line.strip()] if self._is_heading(line, cells, bool(through)) else cells

    def _is_heading(self, line: str, cells: list[str], is_cut: bool) -> bool:
        """A title, or a band such as `Vehicle: 101`."""
        if self.titles and _masked(line) in self.titles:
            return True
        filled = len(cells) - cells.count("")
        is_sparse = filled <= max(2, len(cells) / 2) and filled < len(cells)
        is_askew = is_cut and not self.is_stated
        if _LABEL.match(line):
            is_total = bool(cells[-1]) and bool(_FIGURE.match(cells[-1])) and line.count(":") == 1
            is_total = is_total and f"  {cells[-1]}" in line and len(cells) > 2
            return bool(cells[0] or is_cut) and not is_total and (is_sparse or is_askew or filled <= 2)
        if "  " in line.strip() or line.lstrip()[0].isdigit():
            return False
        is_prose = sum(bool(_DIGITS.search(word)) for word in line.split()) < 2 and is_askew
        return is_prose or (is_sparse and bool(cells[0]) and " " in line.strip())


def read_fixed_width(head: list[str], blocks: Blocks, widths: Sequence[int]) -> Iterator[pl.DataFrame] | None:
    """The rows; None if it is no such list. `head` has its first lines that hold anything."""
    if widths:
        limits.insist_on_columns(len(widths))
        return _rows(blocks, lambda: _Layout(tuple(accumulate(widths[:-1])), is_stated=True))
    head = [_printed(line) for line in head]
    if max(map(len, head), default=0) > _LONGEST_LINE or (at := _header_line(head)) is None:
        return None
    return _rows(blocks, lambda: _layout(head, at, blocks))


def _header_line(head: list[str]) -> int | None:
    """The line of words that parts those below into the most columns."""
    best, most = None, 0.0
    for at, line in enumerate(head[:_HEADER_LINES]):
        rule = _rule_below(head, at)
        if _RULE.fullmatch(line) or not (rule or "  " in line.strip()):
            continue
        figures = _figures(line)
        if not rule and (figures * 2 > len(_PHRASE.findall(line)) or (figures and best is not None)):
            continue
        titles = frozenset(map(_masked, head[: at + 1]))
        body = [row for row in head[at + 1 :] if _may_be_record(row, titles)]
        if _is_delimited(line, body):
            return None
        cuts = _cuts(line, rule, Counter(map(_shape, body)))
        fitting = [row for row in body if not any(_is_inside_word(row, cut) for cut in cuts)]
        fitting = [row for row in fitting if sum(map(bool, _Layout(cuts).cells(row))) > 1]
        is_enough = len(fitting) >= max(0.6 * len(body), 1 if rule or len(cuts) > 1 else 2)
        if is_enough and len(cuts) + bool(rule) / 2 > most and cuts:
            best, most = at, len(cuts) + bool(rule) / 2
            if rule:
                break
    return None if best is None or _has_delimited_header(head, best) else best


def _figures(line: str) -> int:
    """A header of months or years has none."""
    found = _FIGURE.findall(line)
    return 0 if len(found) > 2 and all(map(_PERIOD.fullmatch, found)) else len(found)


def _is_delimited(header: str, body: list[str]) -> bool:
    return any(mark in header and 2 * sum(mark in row for row in body) > len(body) for mark in SEPARATORS)


def _has_delimited_header(head: list[str], at: int) -> bool:
    """Some line of words has the very separators that most lines have."""
    for mark in SEPARATORS:
        count, lines = Counter(line.count(mark) for line in head[at:]).most_common(1)[0]
        is_usual = count and lines >= 0.5 * len(head[at:])
        if is_usual and any(line.count(mark) == count and not _DIGITS.search(line) for line in head):
            return True
    return False


def _layout(head: list[str], at: int, blocks: Blocks) -> _Layout:
    """The cuts come from the whole file, since its widest value may be its last."""
    titles, shapes = frozenset(map(_masked, head[: at + 1])), Shapes()
    for block in blocks():
        shapes.update(_shape(line) for line in map(_printed, block) if _may_be_record(line, titles))
        if len(shapes) > _MOST_SHAPES:
            break
    layout = _Layout(_cuts(head[at], _rule_below(head, at), shapes))
    above = head[:at]
    if (
        above
        and not any(_is_inside_word(above[-1], cut) for cut in layout.cuts)
        and "  " in above[-1].strip()
    ):
        above.pop()  # the upper row of a header of two
    return replace(layout, titles=frozenset(map(_masked, above)) - {_masked(head[at])})


def _cuts(header: str, rule: str | None, shapes: Shapes) -> tuple[int, ...]:
    """Between two of the header's words, or two runs of the rule, lies a cut if the records leave a gap."""
    spans = [found.span() for found in (_DASHES.finditer(rule) if rule else _WORD.finditer(header))]
    width = max(len(header), len(rule or "")) + 2
    usual = max((shape.count(" x") for shape in shapes), default=0)
    ink, within, roomy, records = np.zeros(width), np.zeros(width), np.zeros(width, bool), 0
    for shape, count in shapes.items():
        if "  " in shape.strip() or shape.count(" x") * 2 > usual:
            marks = np.frombuffer(shape[:width].ljust(width).encode(), np.uint8) != ord(" ")
            weight = count * (shape.count("  x") + 1) ** 2  # totals and remarks have few cells
            ink, records = ink + marks * weight, records + weight
            within[1:-1] += marks[:-2] & marks[2:]  # such as the space in `1 234`
            roomy[1:-1] |= ~marks[1:-1] & (marks[:-2] != marks[2:]) & (np.arange(2, width) < len(shape))
    cuts: list[int] = []
    doubtful: list[int] = []
    is_tight = False
    for (start, left), (right, end) in pairwise(spans):
        gap = ink[left:right]
        is_clear = gap.min() <= 0.05 * records
        crossed = np.where(gap == gap.min(), within[left:right], np.inf)
        runs = re.finditer(b"\1+", (crossed == crossed.min()).tobytes())
        first, last = max((run.span() for run in runs), key=lambda run: (run[1] - run[0], run[0]))
        if rule or (right - left > 1 and gap.min() <= 0.25 * records):
            cuts.append(left + last if left + last == right else left + (first + last + 1) // 2)
            is_tight |= last - first == 1
        elif is_clear and min(ink[start:left].max(), ink[right:end].max()) > 0.05 * records:
            (cuts if roomy[left] else doubtful).append(right)  # or the space in `Unit No` over `Unit 12`
    return tuple(sorted(cuts + (doubtful if is_tight else [])))


def _rows(blocks: Blocks, find_layout: Callable[[], _Layout]) -> Iterator[pl.DataFrame]:
    layout, start = find_layout(), 1
    for block in blocks():
        for part in (block[at : at + _BLOCK_LINES] for at in range(0, len(block), _BLOCK_LINES)):
            lines = enumerate(map(_printed, part), start)
            rows = {at: _cells(layout, line, at) for at, line in lines if line and not _RULE.fullmatch(line)}
            start += len(part)
            yield framed(list(rows), rows.values(), range(len(layout.cuts) + 1))


def _cells(layout: _Layout, line: str, number: int) -> list[str]:
    """A record that is out of line could lose an amount to its neighbour, so the file is refused."""
    cells = layout.cells(line)
    if len(cells) > 1 and not layout.is_stated and _DIGITS.search(cells[0] or line):
        for at, cut in enumerate(layout.cuts):
            is_swallowed = not (cells[at] and cells[at + 1]) and _is_inside_word(line, cut)
            is_record = len(cells) - cells.count("") > max(2, len(cells) / 2)
            if is_swallowed and is_record and _DIGITS.search(line[cut - 1 : cut + 1]):
                raise Unreadable(
                    f"line {number:,} does not keep to the columns of the list. Set `widths` in its "
                    "[[sources]] entry, or export it as CSV."
                )
    return cells


def _rule_below(head: list[str], at: int) -> str | None:
    """A rule that shows the columns, which a solid one does not."""
    rule = head[at + 1] if at + 1 < len(head) else ""
    runs = _DASHES.findall(rule) if _RULE.fullmatch(rule) else []
    return rule if len(runs) > 1 and max(map(len, runs)) > 1 and _figures(head[at]) < 2 else None


def _may_be_record(line: str, titles: frozenset[str]) -> bool:
    if not line or _RULE.fullmatch(line) or _masked(line) in titles:
        return False
    return not _LABEL.match(line) or len(_PHRASE.findall(line)) > 2 * line.count(": ")


def _printed(line: str) -> str:
    return line.replace("\f", "").rstrip(" ") if line.strip() else ""


def _shape(line: str) -> str:
    return line[:_LONGEST_LINE].encode("ascii", "replace").translate(_INK).decode()


def _masked(line: str) -> str:
    """A title, whatever its page's number."""
    return " ".join(_DIGITS.sub("0", line).split())


def _is_inside_word(line: str, cut: int) -> bool:
    return 0 < cut < len(line) and line[cut] != " " and line[cut - 1] != " "


def _beside_word(line: str, cut: int) -> int:
    """A word goes whole to the column that holds most of it."""
    if not _is_inside_word(line, cut):
        return cut
    start, end = line.rfind(" ", 0, cut) + 1, (line + " ").find(" ", cut)
    return end if cut - start >= end - cut else start
