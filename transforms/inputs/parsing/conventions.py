"""Decides, for each column of each sheet, the order of its dates or the mark of its decimals.

A column's own cells decide. Where they cannot, the sheet's other columns do, then the source's other
files with the same header, then custom where there is only one. Else the sheet is refused.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import date

import numpy as np
import polars as pl

from transforms.inputs.parsing import dates, measures, numbers
from transforms.inputs.parsing.coded import Coded, Mask, Places
from transforms.inputs.parsing.grids import Grid
from transforms.inputs.parsing.headers import FIELDS
from transforms.inputs.parsing.layouts import Refusal


@dataclass(frozen=True, slots=True)
class _Question:
    setting: str
    answers: tuple[str, str]
    meanings: tuple[str, str]


_DATES = _Question("date_order", ("dmy", "mdy"), ("the day first", "the month first"))
_NUMBERS = _Question("decimal", (".", ","), ("a decimal point", "a decimal comma"))
_DEPENDS = 2


@dataclass(frozen=True, slots=True)
class Evidence:
    """How many cells of a column fit only the first answer, fit only the second, or differ between them;
    and the line and text of the first of each."""

    counts: tuple[int, ...]
    examples: tuple[tuple[int, str], ...]
    short_year: tuple[int, str] | None = None
    may_be_year_first: bool = False

    def shown(self, which: int) -> str:
        line, text = self.examples[which]
        return f'"{text}" on line {line:,}'

    def answer(self, share: float = 0.02) -> int | None:
        """The answer that the cells prove. A stray typing error proves nothing about many other cells."""
        first, second, depends = self.counts
        most, least = max(first, second), min(first, second)
        is_clear = most > least and (not depends or least <= max(most >= 3, most / 50))
        return int(second > first) if is_clear and most >= share * depends else None


@dataclass(frozen=True, slots=True)
class Choices:
    """Each column's `date_order` or `decimal`, and what had to be assumed."""

    of: dict[str, str] = field(default_factory=dict)
    assumptions: list[str] = field(default_factory=list)


class Surveyor:
    """Classes each distinct cell of a grid once, and counts them for any sheet."""

    def __init__(self, grid: Grid) -> None:
        self._classes: dict[str, Coded] = {}
        self._short_years: dict[str, Mask] = {}
        self._grid = grid
        for name, column in grid.cells.items():
            if question := _question(grid, name):
                text = (
                    measures.durations(column.values, name, "")[0]
                    if name in measures.DURATIONS
                    else column.values
                )
                facts = (dates.order_evidence if question is _DATES else numbers.mark_evidence)(text)
                classes = facts.to_numpy().astype(np.int8) @ np.array([1, 2, 3], np.int8)
                self._classes[name] = Coded(column.codes, pl.Series(classes))
            if question is _DATES and (is_short := column.values.str.contains(dates.SHORT_YEAR)).any():
                self._short_years[name] = is_short.fill_null(False).to_numpy()

    def survey(self, rows: Places, lines: Places) -> dict[str, Evidence]:
        return {name: self._evidence(name, rows, lines) for name in self._classes}

    def _evidence(self, name: str, rows: Places, lines: Places) -> Evidence:
        column, codes = self._grid.cells[name], self._classes[name].codes[rows]
        classes = self._classes[name].values.to_numpy()[codes]
        hits = [classes == which for which in (1, 2, 3)]
        firsts = [int(hit.argmax()) for hit in hits] if len(rows) else []
        examples = tuple((int(lines[at]), column.values[int(codes[at])]) for at in firsts)
        counts = tuple(int(np.count_nonzero(hit)) for hit in hits)
        if name in self._short_years:
            is_short = self._short_years[name][codes]
            if is_short.any():
                at, days = int(is_short.argmax()), column.values.gather(np.unique(codes))
                example = int(lines[at]), column.values[int(codes[at])]
                return Evidence(counts, examples, example, dates.may_be_year_first(days))
        return Evidence(counts, examples)


def shown_by(grid: Grid, surveys: Sequence[dict[str, Evidence]]) -> dict[str, int]:
    """For each setting, the answer on which all columns of these sheets that have one agree."""
    seen: dict[str, set[int]] = {}
    for survey in surveys:
        for name, evidence in survey.items():
            if (answer := evidence.answer(0.2)) is not None and (question := _question(grid, name)):
                seen.setdefault(question.setting, set()).add(answer)
    return {setting: answers.pop() for setting, answers in seen.items() if len(answers) == 1}


def choose(grid: Grid, survey: dict[str, Evidence], siblings: dict[str, int], is_text: bool) -> Choices:
    """Raises `Refusal` for a sheet that is truly ambiguous."""
    choices, rules, neighbours = Choices(), grid.layout.rules, shown_by(grid, [survey])
    for name, evidence in survey.items():
        question, label = _question(grid, name), grid.layout.label(name)
        assert question is not None
        if stated := getattr(rules, question.setting):
            choices.of[name] = stated
            continue
        _insist_on_year_last(evidence, label, choices)
        custom = _custom(question, evidence, is_text and grid.layout.separator == ",")
        answer = evidence.answer(0.02 if custom in (None, evidence.answer(0)) else 0.2)
        if answer is None:
            elsewhere = neighbours.get(question.setting), siblings.get(question.setting), custom
            answer = _borrowed(question, evidence, label, elsewhere, choices)
        choices.of[name] = question.answers[answer]
    return choices


def _question(grid: Grid, name: str) -> _Question | None:
    declared = FIELDS[grid.layout.kind].get(name)
    return None if declared is None or declared.type is str else _DATES if declared.type is date else _NUMBERS


def _custom(question: _Question, evidence: Evidence, has_commas: bool) -> int | None:
    """Those who write decimal commas do not separate by commas, and nobody writes month.day.year."""
    if question is _NUMBERS:
        return 0 if has_commas else None
    return 0 if evidence.counts[_DEPENDS] and "." in evidence.examples[_DEPENDS][1] else None


def _borrowed(
    question: _Question, evidence: Evidence, label: str, elsewhere: Sequence[int | None], choices: Choices
) -> int:
    first, second, depends = evidence.counts
    remedy = " or ".join(f'`{question.setting} = "{answer}"`' for answer in question.answers)
    grounds, answer = next(((at, it) for at, it in enumerate(elsewhere) if it is not None), (0, None))
    if first and second and (depends or answer is None):
        raise Refusal(
            f"{label} has {question.meanings[0]} in {evidence.shown(0)} but {question.meanings[1]} in "
            f"{evidence.shown(1)}. Export it again in one form, or set {remedy} in its [[sources]] entry."
        )
    if not depends:
        return answer or 0
    if answer is None or (grounds == 2 and evidence.counts[1 - answer]):
        raise Refusal(
            f"{label} is ambiguous: {evidence.shown(_DEPENDS)} may have {' or '.join(question.meanings)}. "
            f"Set {remedy} in its [[sources]] entry."
        )
    if grounds and not evidence.counts[answer]:
        why = "as in the other files with this header" if grounds == 1 else "as is usual in such a file"
        other = f'`{question.setting} = "{question.answers[1 - answer]}"`'
        choices.assumptions.append(
            f"{label} is read with {question.meanings[answer]}, {why}. If not, set {other}."
        )
    return answer


def _insist_on_year_last(evidence: Evidence, label: str, choices: Choices) -> None:
    if evidence.short_year is None:
        return
    if evidence.may_be_year_first:
        line, text = evidence.short_year
        raise Refusal(
            f'{label} is ambiguous: "{text}" on line {line:,} may have the year first or last. '
            'Set `date_order` to "ymd", "dmy" or "mdy" in its [[sources]] entry.'
        )
    choices.assumptions.append(
        f"{label} has years of two digits, which are read as the last part and as 1950 to 2049. "
        'If the year comes first, set `date_order = "ymd"`.'
    )
