"""Ids under which a workshop books work that belongs to no one unit."""

import re
from collections.abc import Iterator

import polars as pl

from models.wording import counted, some_of
from transforms.findings import Finding
from transforms.toml_text import literal_pattern, toml_list

_VAGUE = "misc|miscellaneous|unknown|unassigned|dummy|various|sundry|divers|diverse|sonstige|varios|기타|미상"
_PLACES = "shop|workshop|garage|stock|stores?|general|other|none|nounit|noasset|tbd|tba|test|all|fleet|공통"
_NAMED = (
    rf"^(({_VAGUE})(equip(ment)?|units?|vehicles?|assets?|parts)?\d*|({_PLACES})(use|supplies)?|x{{3,}}|)$"
)
_FEWEST_VISITS = 30
_FEWEST_PEERS = 5
_MOST_LISTED = 20


def catch_alls(activity: pl.DataFrame) -> Iterator[Finding]:
    """One finding for each sign: the id itself, no preventive work, or far too much work."""
    units = _with_peers(activity.filter(pl.col("visits") > 0)).sort(-pl.col("visits"), "unit_id")
    named = units.filter(_is_named(activity["unit_id"]))
    # A roster entry with a date of entry into service is a real unit, however often it fails.
    doubtful = units.filter(
        pl.col("in_service_date").is_null(), ~pl.col("unit_id").is_in(named["unit_id"].to_list())
    )
    unserviced, patterns = _with_families(doubtful.filter(_is_never_serviced()), units)
    busy = doubtful.filter(_is_too_busy(), ~pl.col("unit_id").is_in(unserviced["unit_id"].to_list()))
    if named.height:
        yield _finding(named, [], "the id names no one unit")
    if unserviced.height:
        yield _finding(
            unserviced, patterns, "much repair work, and none of the preventive work that others get"
        )
    if busy.height:
        yield _finding(busy, [], "many times the work of any ordinary unit in the fleet")


def _with_peers(units: pl.DataFrame) -> pl.DataFrame:
    days = (pl.col("watched_until") - pl.col("watched_from")).dt.total_days()
    rate = pl.col("visits") / days.clip(lower_bound=365)
    return units.with_columns(
        rate=rate,
        peers=pl.len().over("fleet") - 1,
        usual_rate=rate.median().over("fleet"),
        high_rate=rate.quantile(0.95, "lower").over("fleet"),
        high_visits=pl.col("visits").quantile(0.9, "lower").over("fleet"),
        serviced_share=(pl.col("preventive") > 0).filter(pl.col("visits") >= 10).mean().over("fleet"),
    )


def _is_named(ids: pl.Series) -> pl.Expr:
    """9999 is a catch-all unless the numbering has simply got that far, and 0 unless it starts there."""
    bare = pl.col("unit_id").str.to_lowercase().str.replace_all(r"[\W_]", "")
    numbers = ids.cast(pl.Int64, strict=False).drop_nulls().implode()
    number = pl.col("unit_id").cast(pl.Int64, strict=False)
    is_lone = ~((number - 1).is_in(numbers) | (number + 1).is_in(numbers))
    is_filler = bare.str.contains("^(0+|9{4,})$") & is_lone.fill_null(False)
    return bare.str.contains(_NAMED) | is_filler


def _is_never_serviced() -> pl.Expr:
    is_busy = pl.col("visits") >= pl.max_horizontal(_FEWEST_VISITS, 1.5 * pl.col("high_visits"))
    is_odd = (pl.col("preventive") == 0) & (pl.col("serviced_share") >= 0.7)
    return is_busy & is_odd & (pl.col("peers") >= _FEWEST_PEERS)


def _is_too_busy() -> pl.Expr:
    is_far = pl.col("rate") > pl.max_horizontal(10 * pl.col("usual_rate"), 4 * pl.col("high_rate"))
    return is_far & (pl.col("visits") >= _FEWEST_VISITS) & (pl.col("peers") >= _FEWEST_PEERS)


def _with_families(suspects: pl.DataFrame, units: pl.DataFrame) -> tuple[pl.DataFrame, list[str]]:
    """Adds every id with a prefix that several suspects share and no serviced unit has; and the prefixes."""
    prefixes = suspects["unit_id"].str.extract(r"^(\p{L}+)").drop_nulls()
    families = []
    for prefix in sorted(set(prefixes.filter(prefixes.is_duplicated()))):
        family = units.filter(pl.col("unit_id").str.contains(f"(?i)^{re.escape(prefix)}"))
        if family["preventive"].sum() == 0 and family["in_service_date"].is_null().all():
            families.append(prefix)
    is_member = pl.any_horizontal(
        pl.col("unit_id").is_in(suspects["unit_id"].to_list()),
        *map(pl.col("unit_id").str.starts_with, families),
    )
    return units.filter(is_member), families


def _finding(units: pl.DataFrame, prefixes: list[str], sign: str) -> Finding:
    ids, fleets = units["unit_id"].unique(maintain_order=True).to_list(), units["fleet"].unique()
    others = [literal_pattern(unit) for unit in ids if not unit.startswith(tuple(prefixes))]
    patterns = [f"{prefix}*" for prefix in prefixes] + others
    return Finding(
        "catch_all_units",
        f"{counted(len(ids), 'id')} with {counted(int(units['lines'].sum()), 'order line')} may stand for "
        f"no real unit: {some_of(ids)}. Why: {sign}. A catch-all inflates failure rates and tops the "
        f"lists of bad units. If so, set `exclude_units = {toml_list(patterns[:_MOST_LISTED])}`.",
        fleets[0] if len(fleets) == 1 else None,
        ids[0] if len(ids) == 1 else None,
        severity="warning",
    )
