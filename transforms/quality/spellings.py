"""Names that differ only in case or spacing, and so split one thing in two."""

from collections.abc import Iterator

import polars as pl

from models.wording import counted, some_of
from transforms.findings import Finding
from transforms.toml_text import toml_key, toml_list, toml_string

_NOUNS = {"unit_id": "unit", "component": "component", "fleet": "fleet", "part_id": "part"}
_SPACING = r"[\s_\-\p{Cf}]+"


def all_spellings(
    fleets: pl.DataFrame,
    activity: pl.DataFrame,
    orders: pl.DataFrame,
    issues: pl.DataFrame,
    parts: pl.DataFrame,
) -> Iterator[Finding]:
    """Components are compared within a fleet, and all other names across the project."""
    used = orders.group_by("fleet", "component", "part_id").agg(uses=pl.len().cast(pl.Int64))
    named = pl.concat(
        [
            used,
            issues.group_by("part_id").agg(uses=pl.len().cast(pl.Int64)),
            parts.select("fleet", "component", "part_id", is_listed=True),
        ],
        how="diagonal",
    )
    units = activity.select("unit_id", uses="lines", is_listed="on_roster")
    yield from _spellings("fleet", fleets.select("fleet", uses="units", is_listed=False))
    yield from _spellings("unit_id", units)
    yield from _spellings("component", named)
    yield from _spellings("part_id", named)


def _spellings(column: str, rows: pl.DataFrame) -> Iterator[Finding]:
    """The spelling to keep is the one on the roster or parts list, else the commonest."""
    scope = pl.col("fleet") if column == "component" else pl.lit(None, pl.String)
    names = (
        rows.select("uses", "is_listed", name=column, fleet=scope)
        .drop_nulls("name")
        .group_by("fleet", "name")
        .agg(pl.sum("uses"), pl.any("is_listed"))
    )
    ranked = names.with_columns(folded=_folded(pl.col("name"))).sort(
        "is_listed", "uses", "name", descending=[True, True, False]
    )
    if column in ("unit_id", "part_id"):
        ranked = _with_lost_zeros(ranked)
    alike = ranked.filter(pl.len().over("fleet", "folded") > 1)
    groups = alike.group_by("fleet", "folded", maintain_order=True).agg("name")
    for fleet, sets in groups.group_by("fleet").agg("name").sort("fleet").iter_rows():
        usual, *others = sets[0]
        examples = [" / ".join(map(toml_string, names[:4])) for names in sets]
        yield Finding(
            f"{_NOUNS[column]}_spellings",
            f"{counted(len(sets), _NOUNS[column])} may be written in more than one way: {some_of(examples)}. "
            f"Each spelling counts as a {_NOUNS[column]} of its own. Mend the export, or join them in its "
            f"`[[sources]]` entry: `values.{column}.{toml_key(usual)} = {toml_list(others[:10])}`.",
            fleet,
            severity="warning",
        )


def _folded(name: pl.Expr) -> pl.Expr:
    """Spacing between digits is kept, because 1-12 is not 11-2."""
    lower = name.str.normalize("NFKC").str.to_lowercase()
    return lower.str.replace_all(rf"(\d){_SPACING}(\d)", "${1}/${2}").str.replace_all(_SPACING, "")


def _with_lost_zeros(names: pl.DataFrame) -> pl.DataFrame:
    """An unlisted 417 goes with the one listed 00417, as a spreadsheet drops zeros. Listed ids stay apart."""
    bare = pl.col("folded").str.replace(r"^0+(\d+)$", "${1}")
    has_one_listed = pl.col("is_listed").sum().over(bare) == 1
    return names.with_columns(folded=pl.when(has_one_listed).then(bare).otherwise("folded"))
