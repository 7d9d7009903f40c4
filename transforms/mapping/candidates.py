"""How well one column of a file fits one of ours, by its header and then by its values."""

from dataclasses import dataclass, replace
from functools import cache

import polars as pl

from transforms.inputs.movements import movements_of
from transforms.inputs.parsing.headers import simplify
from transforms.inputs.parsing.measures import header_factor, meter_unit
from transforms.mapping.codes import UNKNOWN_MEANS, meaning, understood_share
from transforms.mapping.profiles import HALF, MOST, NEARLY_ALL, Profile
from transforms.mapping.vocabulary import TRIP, Field
from transforms.mapping.words import keys, listed, mentions, mentions_any, words
from warehouse.tables.row_text import UNCALCULATED

# Scores, from the surest sign down: our name, a known one, one within the header, a vague one, the values.
OWN, KNOWN, WITHIN, VAGUE, GUESSED = 200, 80, 60, 45, 20
_NEEDED = ("unit_id", "part_id", "date")
_MOST_CODES = 200
_YEAR_MONTH = r"^(19|20)\d\d(0[1-9]|1[0-2])$"
_MONEY = ("total_cost", "parts_cost", "labor_cost", "cost")


@dataclass(frozen=True, slots=True)
class Candidate:
    """A column with an `objection` is shown to the user, and never chosen."""

    field: str
    column: Profile
    score: float
    objection: str = ""
    is_proven: bool = False  # the other columns, or the other files, bear it out

    @property
    def is_own(self) -> bool:
        return simplify(self.column.label) == simplify(self.field)


def candidates(field: Field, columns: list[Profile], known_ids: pl.Series) -> list[Candidate]:
    """The columns that may be this field, the best first. `known_ids` are the unit ids of other files."""
    found = []
    for column in (column for column in columns if column.only_for in (None, field.name)):
        if year := _year_score(field, column):
            found.append(Candidate(field.name, column, year))
            continue
        score = header_score(field, column.label) or _value_score(field, column)
        link = 0.0
        if field.name == "unit_id" and score < OWN:
            link = _link_score(column, known_ids, is_named=score > GUESSED + 10)
            score += link
        if score:
            has_rows = len(column.cells) > 0  # with none, the headers are all there is to go by
            objection = (_misfit(field, column) or _doubt(field, column, score)) if has_rows else ""
            found.append(
                Candidate(field.name, column, score + _adjustment(field, column), objection, link > 40)
            )
    if all(candidate.objection for candidate in found):
        # Our own name needs no proof, and may be filled in tomorrow's export.
        found = [
            replace(c, objection="") if c.is_own and not _is_unreadable(field, c.column) else c for c in found
        ]
    return sorted(found, key=lambda candidate: -candidate.score)


@cache
def header_score(field: Field, header: str) -> float:
    if simplify(header) == simplify(field.name):
        return OWN
    names, own = listed(field.names), words(header)
    bare = (
        " ".join(word for word in own if word not in ("date", "at", "on"))
        if field.holds == "date"
        else header
    )
    if bonus := _earliest([bool((keys(header) | keys(bare)) & keys(name)) for name in names]):
        return KNOWN + 20 * bonus
    if bonus := _earliest([bool(keys(header) & keys(name)) for name in listed(field.vague)]):
        return VAGUE + 10 * bonus
    if mentions_any(header, field.unless):
        return 0
    bonus = _earliest([mentions(own, words(name)) for name in names])
    return bonus and WITHIN + 15 * bonus - min(len(own), 6) / 2


def _earliest(matches: list[bool]) -> float:
    """From 1 for the first in a list down to almost 0 for the last; 0 for none."""
    return 1 - matches.index(True) / len(matches) if any(matches) else 0


def _year_score(field: Field, column: Profile) -> float:
    """Below any column of whole dates."""
    if not field.years or not column.is_years:
        return 0
    named = _earliest([bool(keys(column.label) & keys(name)) for name in listed(field.years)])
    is_own = header_score(field, column.label) > (KNOWN if field.name == "date" else 0)
    return GUESSED - 2 if is_own else named and GUESSED / 2 + 5 * named


def _value_score(field: Field, column: Profile) -> float:
    """For a header that we do not know."""
    if field.name == "meter":
        return min(header_score(TRIP, column.label), VAGUE - 1)
    if field.name == "movement" and column.distinct <= 12 and column.is_text:
        return GUESSED * ({"issue", "other"} <= set(movements_of(dict(column.counts)).values()))
    if field.name == "date" and column.is_text:
        return (GUESSED - 5 * mentions_any(column.label, field.unless)) * (column.date_share >= MOST)
    if field.name == "date":
        is_compact = (
            column.share(r"^(19|20)\d{6}$|^1\d{9}000$") >= NEARLY_ALL or column.share(_YEAR_MONTH) == 1
        )
        return GUESSED * (is_compact and column.date_share >= NEARLY_ALL)
    if field.name == "unit_id" and not mentions_any(column.label, field.unless):
        return _id_score(column)
    if field.name == "total_cost" and not mentions_any(column.label, field.unless):
        return GUESSED * (column.share(r"\p{Sc}|원$") >= MOST and column.is_numbers)
    if (
        field.name == "status"
        and column.distinct <= 12
        and understood_share("status", column.counts) >= NEARLY_ALL
    ):
        return GUESSED * ({"done", "cancelled"} <= {meaning("status", code) for code, _ in column.counts})
    if field.name == "kind" and column.distinct <= 12 and understood_share("kind", column.counts) >= MOST:
        return GUESSED * (
            {"corrective", "preventive"} <= {meaning("kind", code) for code, _ in column.counts}
        )
    return 0


def _id_score(column: Profile) -> float:
    """A unit's id is short, comes again and again, and has a digit unless its header calls it an id."""
    is_called_id = words(column.label)[-1:] == ("id",)
    is_id = column.share(r"^[\w\- /]{1,20}$" if is_called_id else r"^[\w\- /]{0,14}\d[\w\-]{0,6}$") >= MOST
    if not is_id or column.unique_share > 0.7 or (column.is_text and column.date_share >= HALF):
        return 0
    return GUESSED + 4 * is_called_id + 3 * (column.is_text) + column.unique_share


def _link_score(column: Profile, known_ids: pl.Series, is_named: bool) -> float:
    """Files must agree on the unit's id. Small numbers overlap by chance, so they need more."""
    if known_ids.is_empty() or column.is_flag:
        return 0
    overlap = column.overlap(known_ids)
    is_same_set = (
        overlap >= NEARLY_ALL and len(known_ids) >= 3 and 0.8 <= column.distinct / len(known_ids) <= 2
    )
    is_telling = is_named or column.is_text or column.median >= 1000 or is_same_set
    return 60 * overlap if overlap >= HALF and is_telling else 0


def _is_unreadable(field: Field, column: Profile) -> bool:
    return _misfit(field, column) not in ("", "empty")


def _misfit(field: Field, column: Profile) -> str:
    """Why the values cannot be read as this field. A trial finds those of which only some cannot."""
    if column.filled == 0 or (field.holds == "date" and column.days.is_empty()):
        return "empty"
    if column.share(UNCALCULATED) > HALF:
        return "formulas that were never calculated"
    if column.objection:
        return column.objection
    if field.holds == "date" and column.date_share < HALF:
        return "not dates"
    if field.holds == "number" and column.is_text:
        return "not numbers"
    if field.name in UNKNOWN_MEANS and column.distinct > _MOST_CODES:
        return "free text"
    if (
        field.name in UNKNOWN_MEANS
        and field.name != "kind"
        and not (field.name == "event" and column.distinct <= 2)
        and understood_share(field.name, column.counts) == 0
    ):
        return "codes unknown"
    return ""


def _doubt(field: Field, column: Profile, score: float) -> str:
    """Why readable values are still unlikely to be this field."""
    if field.name in _MONEY and column.is_counter:
        return "counts up row by row"
    if (
        field.name in (*_MONEY, "meter", "acquisition_cost", "downtime_hours")
        and not column.numbers.abs().sum()
    ):
        return "all zero"
    if field.name in ("meter_unit", "meter_name", "quantity_unit", "movement"):
        return _unlike_labels(field, column, score)
    if field.name in ("component", "position", "fleet", "shop") and column.filled < 0.02:
        return "nearly empty"
    if field.name == "component" and column.is_flag:
        return "a yes or no"
    if field.name == "labor_hours" and column.median > 200:
        return "too large for labour"
    if (
        field.name == "meter"
        and VAGUE <= score < WITHIN
        and column.median <= 200
        and not meter_unit(column.header)
    ):
        return "too small for a meter"
    if field.name == "component" and column.distinct > max(40, len(column.cells) / 5):
        return "too many values"
    if field.name in _MONEY and score < KNOWN and not (column.has_currency or column.has_cents):
        usual = column.numbers.filter(column.numbers != 0).abs().quantile(0.5) or 0
        is_small = usual * header_factor(field.name, column.header) <= 12
        return "too small for money" if is_small and not mentions_any(column.label, "cost") else ""
    if field.name == "unit_id":
        return _unlike_units(column, score)
    if field.name == "part_id" and score < WITHIN and column.share(r"^-?\d*[.,]\d\d?$|\p{Sc}") > 0.2:
        return "amounts of money"
    return ""


def _unlike_labels(field: Field, column: Profile, score: float) -> str:
    codes = [code for code, _ in column.counts[:_MOST_CODES]]
    if field.name == "meter_unit":
        return "" if any(map(meter_unit, codes)) else "no miles, km or hours"
    if column.distinct > _MOST_CODES / 4 or column.has_cents:
        return "too many values"
    is_unknown = field.name == "movement" and score < WITHIN and not any(movements_of(codes).values())
    return "codes unknown" if is_unknown else ""


def _unlike_units(column: Profile, score: float) -> str:
    if column.share(r"(?i)^(ea|each|pcs?|l|kg|gal|mi|km|hrs?|st)$") > HALF:
        return "units of measure"
    if column.is_flag and score < KNOWN and (column.distinct > 1 or score < VAGUE):
        return "a yes or no"
    if score > GUESSED + 10:
        return ""
    if column.distinct < 3:
        return "too few values"
    # Numbers that name units have one length, and are not round as amounts and codes are.
    is_numbering = (
        column.distinct >= 5 and column.share(r"^\d{3,}$") > NEARLY_ALL and column.share("[05]$") < 0.6
    )
    is_called_id = words(column.label)[-1:] == ("id",)
    return "" if column.is_text or is_numbering or is_called_id else "only numbers"


def _adjustment(field: Field, column: Profile) -> float:
    """Prefers columns that are full, that vary, and whose codes are words."""
    if column.cells.is_empty():
        return 0
    filled = column.dated if field.holds == "date" else column.filled
    change = -(1 - filled) * (80 if field.name in _NEEDED else 10)
    if field.holds != "number" and column.distinct == 1 and len(column.cells) > 1:
        change -= 40 if field.name in _NEEDED else 2
    if field.name in UNKNOWN_MEANS and column.distinct <= _MOST_CODES:
        change += 30 * understood_share(field.name, column.counts)
    if field.name == "kind":
        change += 10 * column.share(r"^[PZY]M\d\d$")  # SAP's order types
    return change
