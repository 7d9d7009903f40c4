"""The `columns` and `values` of an entry, with what was assumed and what else it could be."""

import re
import textwrap
from collections import defaultdict
from collections.abc import Iterator

import polars as pl

from models.wording import counted, some_of
from transforms.inputs.parsing.headers import FIELDS, simplify
from transforms.mapping.candidates import GUESSED, KNOWN, Candidate
from transforms.mapping.codes import UNKNOWN_MEANS, meaning
from transforms.mapping.entries import Line
from transforms.mapping.matching import Match
from transforms.mapping.profiles import Profile
from transforms.mapping.words import mentions_any
from transforms.toml_text import literal_pattern, toml_list, toml_string

_EFFECTS = {
    "fleet": " Each of its values is analysed as a fleet of its own.",
    "order_id": " An order in a later file replaces the earlier lines with its id.",
}
_COST_WORDS = "cost, amount, actservcost, acttoolcost, sublet, kosten, cout, costo, coste, 비용"


def column_lines(match: Match, columns: list[Profile]) -> Iterator[Line]:
    headers = {simplify(column.header) for column in columns}
    for field in FIELDS[match.kind]:
        others = [other for other in match.others[field] if other.score > GUESSED + 10 or field == "date"]
        if field in match.chosen:
            yield _chosen(match.chosen[field], match.others[field], columns)
        elif simplify(field) in headers:  # it would be read unless we said otherwise
            yield Line(field, '""', note=f"not read{f': {_described(others)}' if others else ''}")
        elif others:
            yield Line(note=f"{field} is not read. Passed over: {_described(others)}.")
    yield from _unread(match, columns)


def _chosen(chosen: Candidate, others: list[Candidate], columns: list[Profile]) -> Line:
    field, header = chosen.field, toml_string(chosen.column.header)
    others = [other for other in others if field == "date" or not other.score <= GUESSED + 10 < chosen.score]
    has_rivals = any(not other.objection or other.score > chosen.score for other in others)
    is_sure = chosen.is_own or (chosen.score >= KNOWN - 5 and not has_rivals and field not in _EFFECTS)
    candidates = f"Other candidates: {_described(others)}." if others else ""
    if (
        is_sure
        or field == "description"
        or (field == "order_id" and chosen.score >= KNOWN and not has_rivals)
    ):
        return Line(field, _setting(chosen.column, columns), note=candidates)
    basis = ", going by its values alone" if chosen.score <= GUESSED + 10 else ""
    doubt = f"{field} is {header}{basis}.{_EFFECTS.get(field, '')} {candidates}".strip()
    return Line(field, _setting(chosen.column, columns), doubt)


def _setting(column: Profile, columns: list[Profile]) -> str:
    """Of two columns with one header, the reader numbers the later, and the loader wants the first's too."""
    headers = [other.header.lower() for other in columns]
    numbered = f"{column.header} {columns.index(column) + 1}"
    has_twin = any(header == f"{column.header.lower()} {place}" for place, header in enumerate(headers, 1))
    if has_twin and numbered.lower() not in headers:
        return toml_list([numbered, column.header])
    return toml_string(column.header)


def _described(candidates: list[Candidate]) -> str:
    return some_of([f"{toml_string(c.column.header)}{_remark(c)}" for c in candidates], 6)


def _remark(candidate: Candidate) -> str:
    column = candidate.column
    filled = column.dated if candidate.field.endswith("date") else column.filled
    if candidate.objection or filled < 0.95:
        return f" ({candidate.objection or f'{filled:.0%} filled'})"
    return " (one value)" if column.distinct == 1 < len(column.cells) else ""


def _unread(match: Match, columns: list[Profile]) -> Iterator[Line]:
    used = {candidate.column.header for candidate in match.chosen.values()}
    unread = [column for column in columns if column.header not in used]
    costs = [c.header for c in unread if mentions_any(c.header, _COST_WORDS) and c.numbers.abs().sum()]
    costs = [header for header in costs if not mentions_any(header, "center, centre, id")]
    if match.kind == "work_orders" and costs and "total_cost" not in match.chosen:
        yield Line(assumed=f"the cost leaves out {some_of(list(map(toml_string, costs)))}.")
    if unread:
        fate = "Kept beside each unit" if match.kind == "units" else "Not read"
        yield Line(note=f"{fate}: {some_of([toml_string(column.header) for column in unread], 40)}.")


def value_lines(field: str, match: Match, is_whole: bool) -> list[Line]:
    """Every code that was seen, by meaning. Only a file that was not read to its end gets a `*`."""
    column, fallback = match.chosen[field].column, UNKNOWN_MEANS[field]
    counts = _without_strays(field, _spelt_once(column.counts))
    ours = sum(rows for code, rows in counts if code.lower() in FIELDS[match.kind][field].values)
    if ours >= 0.99 * column.cells.count():  # the few others are slips, which the loader will name
        return []
    codes: dict[str, list[str]] = defaultdict(list)
    for code, _ in counts:
        codes[meaning(field, code) or fallback].append(
            literal_pattern(code) if {"*", "?"} & set(code) else code
        )
    if not is_whole:
        codes[fallback].append("*")
    unknown = [(code, rows) for code, rows in counts if meaning(field, code) is None]
    lines = [Line(note="A row with a code that is not listed is rejected until you add the code.")] * is_whole
    if "replace" in codes and "component" in match.chosen:
        doubt = (
            "each replacement renews the whole component. If it may be only a piece of it, it is a repair."
        )
        lines.append(Line(assumed=doubt))
    if unknown:
        choices = " or ".join(value for value in FIELDS[match.kind][field].values if value != fallback)
        doubt = f"{field} is {fallback} for {some_of([code for code, _ in unknown], 8)}. Only you know what "
        doubt += f"your codes mean: move those that are {choices}."
        lines.append(
            Line(assumed=doubt, details=tuple(_example(*pair, column, match) for pair in unknown[:12]))
        )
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
