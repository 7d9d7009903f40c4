"""The roster's own columns as groups of units."""

import re

import numpy as np
import polars as pl

from models.rates.terms import Groups

_MOST_GROUPS = 30
_BANDS = 4  # of a number with many values
_FEW_NUMBERS = 8
_OTHER, _BLANK = "(other)", "(blank)"
# These follow from a unit's age or its repairs, and would explain its wear away.
_OUTCOMES = re.compile(
    r"\b(odo\w*|meters?|miles|mileage|kms?|hours|hrs|usage|costs?|spend|spent|ltd|ytd|price|value|status|"
    r"state|active|condition|score|rating|priority|age|life|dates?|due|last|next|retire\w*|dispos\w*|sold|"
    r"sale|surplus|replace\w*|repairs?|failures?|downtime|warranty|notes?|comments?|remarks?|"
    r"fail|failed|censor\w*|events?|remov\w*|scrap\w*|reason)\b"
)
_DATE = r"\d{4}[-/.]\d\d?[-/.]\d|\d[-/.](\d\d?|\pL{3})[-/.]\d\d"


def groups_of(
    attributes: pl.DataFrame, units: pl.DataFrame, wanted: tuple[str, ...] | None
) -> dict[str, Groups]:
    """The `wanted` columns, or else all that could cause a difference. Of two alike, the first is kept."""
    found: dict[str, Groups] = {}
    patterns: set[bytes] = set()
    units = units.select("unit_id", "is_active")
    for (name,), rows in attributes.partition_by("attribute", as_dict=True).items():
        if _OUTCOMES.search(plain(name)) if wanted is None else plain(name) not in map(plain, wanted):
            continue
        values = units.join(rows, on="unit_id", how="left", maintain_order="left")["value"]
        if wanted is None and _is_history(values, units["is_active"]):
            continue
        groups = _grouped(values, 2 if wanted is None else 1)
        pattern = np.unique(groups.code, return_index=True)[1][groups.code].tobytes()
        if len(set(groups.labels) - {_OTHER}) > 1 and pattern not in patterns:
            found[name] = groups
            patterns.add(pattern)
    return found


def _is_history(values: pl.Series, is_active: pl.Series) -> bool:
    """Dates, and what only the units that have left have, say what became of a unit and not what it is."""
    is_given = values.is_not_null()
    if is_active.any() and not (is_given & is_active).any():
        return True
    return bool(values.str.contains(_DATE).sum() > is_given.sum() / 2)


def plain(name: str) -> str:
    """`Model_Year` and `ModelYear` are `model year`."""
    return " ".join(re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name))).lower()


def _grouped(values: pl.Series, fewest: int) -> Groups:
    """Spellings that differ only in case or spaces are one group, under the commonest."""
    values = values.str.strip_chars().replace("", None)
    numbers = values.cast(pl.Float64, strict=False)
    known = numbers.drop_nulls()
    is_numeric = len(known) == values.count() and known.is_finite().all()
    if is_numeric and known.n_unique() > _FEW_NUMBERS:
        values = _banded(numbers)
    text = np.array(values.fill_null(_BLANK).to_list(), dtype=object)
    spellings, spelt, uses = np.unique(text, return_inverse=True, return_counts=True)
    keys = np.array([" ".join(each.casefold().split()) for each in spellings], dtype=object)
    key = np.unique(keys, return_inverse=True)[1]
    sizes = np.bincount(key, uses)
    kept = [each for each in np.argsort(-sizes, kind="stable")[:_MOST_GROUPS] if sizes[each] >= fewest]
    names = np.full(len(sizes), _OTHER, dtype=object)
    for each in kept:
        names[each] = spellings[np.argmax(uses * (key == each))]
    labels, code = np.unique(names[key][spelt], return_inverse=True)
    rank = (numbers.rank() - (len(known) + 1) / 2).fill_null(0) / max(len(known), 1)
    return Groups(tuple(labels), code, rank.to_numpy() if is_numeric else None)


def _banded(numbers: pl.Series) -> pl.Series:
    values, known = numbers.to_numpy(), numbers.drop_nulls().to_numpy()
    cuts = np.unique(np.quantile(known, np.arange(1, _BANDS) / _BANDS, method="lower"))
    band, labels = np.searchsorted(cuts, values), np.full(len(values), None, dtype=object)
    for each in np.unique(band):
        if (inside := (band == each) & ~np.isnan(values)).any():
            low, high = values[inside].min(), values[inside].max()
            labels[inside] = f"{low:.10g}" if low == high else f"{low:.10g} to {high:.10g}"
    return pl.Series(labels.tolist(), dtype=pl.String)
