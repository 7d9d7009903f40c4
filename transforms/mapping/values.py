"""The `values` of an entry: each code that was seen, under its meaning."""

import re
import textwrap
from collections import defaultdict
from collections.abc import Mapping

import polars as pl

from models.wording import counted, some_of
from transforms.inputs.movements import ISSUE, OTHER, RETURN, movements_of
from transforms.inputs.parsing.headers import FIELDS
from transforms.inputs.parsing.measures import meter_unit
from transforms.mapping.codes import UNKNOWN_MEANS, meaning
from transforms.mapping.entries import Line, Question
from transforms.mapping.matching import Match
from transforms.mapping.profiles import NEARLY_ALL, Profile
from transforms.mapping.words import mentions_any
from transforms.toml_text import literal_pattern, toml_list, toml_string

_CODES_ASKED = 6


def value_lines(field: str, match: Match, is_whole: bool, answers: Mapping[str, str]) -> list[Line]:
    """Every code that was seen, by meaning. Only a file that was not read to its end gets a `*`."""
    column, fallback = match.chosen[field].column, UNKNOWN_MEANS[field]
    counts = _without_strays(field, _spelt_once(column.counts))
    ours = sum(rows for code, rows in counts if code.lower() in FIELDS[match.kind][field].values)
    if ours >= 0.99 * column.cells.count():  # the few others are slips, which the loader will name
        return []
    shown = _event_codes(match) if field == "event" and column.distinct <= 2 else {}
    meanings = {
        code: answers.get(f"{field}={code}") or meaning(field, code) or shown.get(code) for code, _ in counts
    }
    codes: dict[str, list[str]] = defaultdict(list)
    for code, _ in counts:
        codes[meanings[code] or fallback].append(literal_pattern(code) if {"*", "?"} & set(code) else code)
    if not is_whole:
        codes[fallback].append("*")
    unknown = [(code, rows) for code, rows in counts if meanings[code] is None]
    lines = [Line(note="A row with a code that is not listed is rejected until you add the code.")] * is_whole
    if "replace" in codes and "component" in match.chosen:
        lines.append(
            Line(note="A replacement renews the whole component. That of a piece of it is a repair.")
        )
    if unknown:
        choices = " or ".join(value for value in FIELDS[match.kind][field].values if value != fallback)
        doubt = f"{field} is {fallback} for {some_of([code for code, _ in unknown], 8)}. Only you know what "
        doubt += f"your codes mean: move those that are {choices}."
        details = tuple(_example(*pair, column, match) for pair in unknown[:12])
        options = dict.fromkeys([fallback, *FIELDS[match.kind][field].values], "")
        asked = zip(unknown[: _CODES_ASKED * (field in ("kind", "event"))], details, strict=False)
        questions = tuple(
            Question(f"{field}={code}", f"What {field} is {detail}?", options) for (code, _), detail in asked
        )
        lines.append(Line(assumed=doubt, details=details, questions=questions))
    return lines + [
        Line(value, toml_list(codes[value])) for value in FIELDS[match.kind][field].values if value in codes
    ]


def _spelt_once(counts: list[tuple[str, int]]) -> list[tuple[str, int]]:
    """Codes match in any case, so one spelling of each is enough."""
    first: dict[str, tuple[str, int]] = {}
    for code, rows in counts:
        spelling, earlier = first.get(code.casefold(), (code, 0))
        first[code.casefold()] = spelling, earlier + rows
    return list(first.values())


def _without_strays(field: str, counts: list[tuple[str, int]]) -> list[tuple[str, int]]:
    """Among codes of one form, a lone cell of another is a shifted row, which is better rejected."""

    def form(code: str) -> str:
        return re.sub(r"[^\W\d]", "a", re.sub(r"\d", "9", code))

    forms = {form(code) for code, rows in counts if rows > 1}
    if len(forms) > 1 or sum(rows for _, rows in counts) < 200:
        return counts
    return [(code, rows) for code, rows in counts if form(code) in forms or meaning(field, code)]


def _example(code: str, rows: int, column: Profile, match: Match) -> str:
    """A code with the commonest words of its orders, which tell its owner what it is for."""
    texts = pl.Series(dtype=pl.String)
    if "description" in match.chosen:
        texts = match.chosen["description"].column.cells.filter(column.cells == code)
    usual = " and ".join(
        toml_string(textwrap.shorten(text, 36, placeholder="..."))
        for text, _ in Profile("", texts).counts[:2]
    )
    return f"{code}: {counted(rows, 'row')}" + (f", such as {usual}" if usual else "")


def _event_codes(match: Match) -> dict[str, str]:
    """Of two codes, the end is the one that comes only once for a unit, at its last age; else the header
    says.
    """
    unit, age, event = (match.chosen[name].column for name in ("unit_id", "age", "event"))
    rows = pl.DataFrame({"unit": unit.cells, "age": age.figures, "code": event.cells}).drop_nulls()
    is_last = (pl.col("age") == pl.col("age").max().over("unit")) & (pl.len().over("unit", "code") == 1)
    closing = dict(
        rows.with_columns(is_last=is_last).group_by("code").agg(pl.col("is_last").mean() > NEARLY_ALL).rows()
    )
    if sum(closing.values()) == 1 < len(closing):
        return {code: "end" if is_end else "failure" for code, is_end in closing.items()}
    is_censoring = mentions_any(event.label, "censor, censored, censoring, cens, suspended")
    known = {
        code: bool(re.fullmatch(r"(?i)1(\.0)?|y|yes|true", code)) != is_censoring
        for code in closing
        if event.is_flag
    }
    known |= {code: code in "Ff" for code in closing if code in ("F", "f", "S", "s", "C", "c")}
    return {code: "failure" if is_failure else "end" for code, is_failure in known.items()}


def movement_lines(match: Match, answers: Mapping[str, str]) -> list[Line]:
    """Only the codes that the loader does not know need a meaning."""
    counts = dict(match.chosen["movement"].column.counts)
    unknown = [(code, counts[code]) for code, known in movements_of(counts).items() if known is None]
    meanings = {code: answers.get(f"movement={code}") for code, _ in unknown}
    options = {ISSUE: "", RETURN: "to the store", OTHER: "a receipt, transfer or count"}
    lines = [
        Line(value, toml_list(code for code, given in meanings.items() if (given or ISSUE) == value))
        for value in options
    ]
    lines = [line for line in lines if line.value != "[]"]
    if open_ := [(code, rows) for code, rows in unknown if not meanings[code]]:
        questions = tuple(
            Question(f"movement={code}", f"What movement is {code} ({counted(rows, 'row')})?", options)
            for code, rows in open_[:_CODES_ASKED]
        )
        doubt = (
            f"movement is issue for {some_of([code for code, _ in open_], 8)}. Move those that are return "
            "or other."
        )
        lines.insert(0, Line(assumed=doubt, questions=questions))
    return lines


def meter_unit_lines(match: Match) -> list[Line]:
    others = [code for code, _ in match.chosen["meter_unit"].column.counts if not meter_unit(code)]
    return [Line("other", toml_list(others), note="neither a distance nor hours, so not used")] * bool(others)
