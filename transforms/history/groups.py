"""The roster's own columns as groups of units."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from functools import lru_cache

import numpy as np

from models.arrays import Flags, Floats
from models.history.records import Groups

_MOST_GROUPS = 30
_BANDS = 4  # of a number with many values
_FEW_NUMBERS = 8
_OTHER, _BLANK = "(other)", "(blank)"
# These follow from a unit's age or its repairs, and would explain its wear away.
_OUTCOMES = re.compile(
    r"\b(odo\w*|meters?|miles|mileage|kms?|hours|hrs|usage|costs?|spend|spent|ltd|ytd|price|value|status|"
    r"state|active|condition|score|rating|priority|age|life|dates?|due|last|next|retire\w*|dispos\w*|sold|"
    r"sale|surplus|replace\w*|maint\w*|repairs?|failures?|downtime|"
    r"warranty|notes?|comments?|remarks?|"
    r"fail|failed|censor\w*|events?|remov\w*|scrap\w*|reason)\b"
)
_DATE = re.compile(r"\d{4}[-/.]\d\d?[-/.]\d|\d[-/.](\d\d?|[^\W\d_]{3})[-/.]\d\d")


def groups_of(
    columns: Mapping[str, Sequence[str]], is_active: Flags, wanted: tuple[str, ...] | None
) -> dict[str, Groups]:
    """The `wanted` columns, or else all that could cause a difference. Of two alike, the first is kept.

    Each column has a value for each unit, which may be empty.
    """
    found: dict[str, Groups] = {}
    patterns: set[bytes] = set()
    for name, values in columns.items():
        if _OUTCOMES.search(plain(name)) if wanted is None else plain(name) not in map(plain, wanted):
            continue
        uses = Counter(values)
        if wanted is None and _is_history(values, uses, is_active):
            continue
        labels = _labels(uses, 2 if wanted is None else 1)
        names = sorted(set(labels.values()))
        place = {value: names.index(label) for value, label in labels.items()}
        code = np.array([place[value] for value in values], dtype=np.int64)
        pattern = np.unique(code, return_index=True)[1][code].tobytes()
        if len(set(names) - {_OTHER}) > 1 and pattern not in patterns:
            found[name] = Groups(tuple(names), code, wanted is not None)
            patterns.add(pattern)
    return found


@lru_cache(1024)
def plain(name: str) -> str:
    """`Model_Year` and `ModelYear` are `model year`."""
    return " ".join(re.findall(r"[^\W\d_]+|\d+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name))).lower()


def _is_history(values: Sequence[str], uses: Counter[str], is_active: Flags) -> bool:
    """Dates, and what only the units that have left have, say what became of a unit and not what it is."""
    if is_active.any() and not any(values[unit] for unit in np.flatnonzero(is_active).tolist()):
        return True
    return 2 * sum(count for value, count in uses.items() if _DATE.search(value)) > len(values) - uses[""]


def _labels(uses: Counter[str], fewest: int) -> dict[str, str]:
    """Spellings that differ only in case or spaces are one group, under the commonest."""
    spellings = {value: value or _BLANK for value in uses} | _bands(uses)
    keys = {value: " ".join(spelling.casefold().split()) for value, spelling in spellings.items()}
    sizes: Counter[str] = Counter()
    commonest: dict[str, str] = {}
    for value, count in sorted(uses.items(), key=lambda each: (-each[1], each[0])):
        sizes[keys[value]] += count
        commonest.setdefault(keys[value], spellings[value])
    kept = {key for key, size in sizes.most_common(_MOST_GROUPS) if size >= fewest}
    return {value: commonest[key] if key in kept else _OTHER for value, key in keys.items()}


def _bands(uses: Counter[str]) -> dict[str, str]:
    """The quarter of each value, in a column of many numbers."""
    given = [value for value in uses if value]
    try:
        numbers: Floats = np.array(given, dtype=float)
    except ValueError:
        return {}
    if len(np.unique(numbers)) <= _FEW_NUMBERS or not np.isfinite(numbers).all():
        return {}
    each = np.repeat(numbers, [uses[value] for value in given])
    band = np.searchsorted(np.quantile(each, np.arange(1, _BANDS) / _BANDS, method="lower"), numbers)
    ends = {one: (numbers[band == one].min(), numbers[band == one].max()) for one in np.unique(band).tolist()}
    names = {
        one: f"{low:.10g}" if low == high else f"{low:.10g} to {high:.10g}"
        for one, (low, high) in ends.items()
    }
    return {value: names[one] for value, one in zip(given, band.tolist(), strict=True)}
