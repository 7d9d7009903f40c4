"""Where each part is kept and needed: its stores, their shares of its demand, and who supplies whom."""

from collections.abc import Mapping

import numpy as np
import polars as pl

from models.wording import some_of
from transforms.findings import Finding
from transforms.spares.rules import StoreRules
from transforms.spares.stock import POSITION
from transforms.spares.usage import PART
from warehouse.tables.inputs import REPAIRS

Stores = Mapping[str, StoreRules]
_AT = ["shelf", "store"]
_FACTS = ("on_hand", "position", "min_level", "max_level", "lead_time_days", *REPAIRS)
_UNITS_WORTH = 20  # lines, at which a store's units and its other parts' use weigh the same
_ALIKE = 1e4  # lines' worth of a prior that all parts bear out


def located_lines(
    items: pl.DataFrame, issues: pl.DataFrame, orders: pl.DataFrame, units: pl.DataFrame
) -> pl.DataFrame:
    """By fleet, shelf and store, the `lines` of the source that gives the part's demand."""
    named = (
        orders.select(*PART, "unit_id").drop_nulls()
        if units.height
        else orders.select(*PART, "unit_id").clear()
    )
    sources = {True: issues.filter(pl.col("quantity") > 0), False: named.join(units, on=["fleet", "unit_id"])}
    counts = (
        rows.drop_nulls("store")
        .group_by(*PART, "store")
        .len("lines")
        .join(items.filter((pl.col("source") == "part_issues") == is_issued).select(*PART, "shelf"), on=PART)
        for is_issued, rows in sources.items()
    )
    return pl.concat(counts).select("fleet", *_AT, pl.col("lines").cast(pl.Float64))


def stock_by_store(
    items: pl.DataFrame, stock: pl.DataFrame, lines: pl.DataFrame, units: pl.DataFrame, stores: Stores
) -> pl.DataFrame:
    """The rows of the shelves whose stores are planned apart.

    That takes `[stores]`, or demand that names one.
    """
    named = stock["store"].drop_nulls().unique()
    demand = pl.concat([lines["store"], units["store"]]).unique()
    if not stores and not (demand.is_in(named.implode()).any() and pl.concat([named, demand]).n_unique() > 1):
        stock = stock.clear()
    shelves = items.filter(pl.col("row") == pl.col("shelf")).select(
        "shelf", "part_id", fleet=pl.when(~pl.col("is_common")).then("fleet")
    )
    rows = stock.join(shelves.drop_nulls("part_id"), on=PART, nulls_equal=True)
    return rows.with_columns(position=POSITION).select(*_AT, *_FACTS)


def places_of(
    parts: pl.DataFrame,
    users: pl.DataFrame,
    stock: pl.DataFrame,
    lines: pl.DataFrame,
    units: pl.DataFrame,
    stores: Stores,
) -> pl.DataFrame:
    """A row for each store of each shelf of `parts`, sorted by `item`: a store that buys, and then its bases.

    `users` has each `shelf` with the fleets that draw on it. A shelf that is not in `stock` has one NULL
    store.
    """
    stock = stock.join(parts, on="shelf", how="semi")
    whole = parts.join(stock, on="shelf", how="anti").select(
        "shelf", *_FACTS, store=pl.lit(None, pl.String), demand=1.0, evidence=np.inf
    )
    above = pl.DataFrame(
        [(name, own.supplied_by, own.transit_days) for name, own in stores.items()],
        {"store": pl.String, "supplied_by": pl.String, "transit_days": pl.Float64},
        orient="row",
    )
    counted = stock.drop_nulls("store")
    shares = _shares(users.join(counted, on="shelf", how="semi"), counted, lines, units, above)
    rows = shares.join(counted, on=_AT, how="full", coalesce=True)
    tops = rows.join(above, on="store").select("shelf", store="supplied_by").drop_nulls().unique()
    rows = pl.concat([rows, tops.join(rows, on=_AT, how="anti"), whole], how="diagonal_relaxed").join(
        above, on="store", how="left"
    )
    # What no store's row says falls to the one that buys.
    general = stock.filter(pl.col("store").is_null()).select("shelf", *REPAIRS)
    rows = rows.join(general, on="shelf", how="left", suffix="_all").join(
        parts.select("shelf", lead="lead_time_days"), on="shelf"
    )
    is_top, days = pl.col("supplied_by").is_null(), pl.col("repair_days")
    is_counted = pl.col("position").is_not_null().any().over("shelf")
    rows = rows.with_columns(
        *(pl.coalesce(name, pl.when(is_top).then(f"{name}_all")).alias(name) for name in REPAIRS),
        pl.col("demand").fill_null(0),
        pl.col("evidence").max().over("shelf"),
        position=pl.when(is_counted).then(pl.col("position").fill_null(0)),
        top=pl.coalesce("supplied_by", "store"),
    ).with_columns(
        repair_share=pl.when(days.is_not_null()).then(pl.col("repair_share").fill_null(1)).otherwise(0)
    )
    return (
        rows.sort("shelf", "top", ~is_top, "store")
        .with_columns(
            item=pl.struct("shelf", "top").rle_id().cast(pl.Int64),
            supply_days=pl.when(is_top)
            .then(pl.coalesce("lead_time_days", "lead", days, days.max().over("shelf")))
            .otherwise("transit_days"),
        )
        .select(
            "item",
            *_AT,
            "supplied_by",
            "demand",
            "evidence",
            "supply_days",
            *(name for name in _FACTS if name != "lead_time_days"),
        )
    )


def _shares(
    users: pl.DataFrame, stock: pl.DataFrame, lines: pl.DataFrame, units: pl.DataFrame, above: pl.DataFrame
) -> pl.DataFrame:
    """Each store's share of a shelf's `demand`, and the lines' worth of `evidence` behind it.

    A part's own lines are drawn towards its fleets' other use and units, as far as parts prove to be alike.
    """
    at = ["fleet", "store"]
    served = (
        units.filter("is_active")
        .group_by(at)
        .len("units")
        .with_columns(pl.col("units") / pl.col("units").sum().over("fleet"))
    )
    usual = (
        lines.group_by(at).agg(pl.sum("lines")).join(served, on=at, how="full", coalesce=True).fill_null(0)
    )
    prior = (
        users.join(usual, on="fleet")
        .group_by(_AT)
        .agg(prior=(pl.col("lines") + _UNITS_WORTH * pl.col("units")).sort().sum())
    )
    # Where no record places the demand, it is taken to fall evenly on the stores that supply none.
    bases = pl.concat(
        [
            stock.select(_AT),
            stock.select("shelf").unique().join(above.drop_nulls().select("store"), how="cross"),
        ]
    ).unique()
    bases = bases.filter(~pl.col("store").is_in(above["supplied_by"].drop_nulls().implode())).join(
        prior, on="shelf", how="anti"
    )
    rows = (
        pl.concat([prior, bases.with_columns(prior=1.0)])
        .join(lines.group_by(_AT).agg(pl.sum("lines")), on=_AT, how="left")
        .fill_null(0)
        .sort(_AT)
    )
    own, others = pl.col("lines"), (pl.col("prior") - pl.col("lines")).clip(0) + 1 / pl.len().over("shelf")
    rows = rows.with_columns(prior=others / others.sum().over("shelf"), total=own.sum().over("shelf"))
    total, expected = pl.col("total"), pl.col("total") * pl.col("prior")
    # The Dirichlet-multinomial's moments: chi-square is its degrees of freedom times 1 + (n − 1) / (k + 1).
    freedom = 1 - pl.col("prior")
    excess, room = (
        rows.filter(total > 1)
        .select(((own - expected) ** 2 / expected - freedom).sum(), room=(freedom * (total - 1)).sum())
        .row(0)
    )
    weight = float(np.clip(room / excess - 1, 0.5, _ALIKE)) if excess > 0 else _ALIKE
    return rows.select(
        *_AT, demand=(own + weight * pl.col("prior")) / (total + weight), evidence=total + weight
    )


def place_findings(
    items: pl.DataFrame, stock: pl.DataFrame, lines: pl.DataFrame, units: pl.DataFrame, stores: Stores
) -> list[Finding]:
    named = {*stores, *(own.supplied_by for own in stores.values() if own.supplied_by)}
    recorded = {name for frame in (stock, lines, units) for name in frame["store"].drop_nulls().unique()}
    found = []
    if unknown := sorted(named - recorded):
        message = (
            f"`[stores]` names {some_of(unknown)}, which no record does. Check the spelling, and "
            "the column `store`."
        )
        found.append(Finding("store_unknown", message, severity="warning"))
    if stores and (apart := sorted(recorded - named)):
        found.append(
            Finding(
                "store_buys_alone",
                f"Not under `[stores]`, and so taken to buy their own parts: {some_of(apart)}.",
            )
        )
    unplaced = items.join(stock.filter(pl.col("store").n_unique().over("shelf") > 1), on="shelf", how="semi")
    message = (
        "No record says where its parts are needed, so that is taken to be at all bases alike. Add "
        "`store` to the roster or the part issues."
    )
    placed = pl.concat([lines["fleet"], units["fleet"]])
    found += [
        Finding("store_demand_unknown", message, fleet, severity="warning")
        for fleet in sorted(set(unplaced["fleet"]) - set(placed))
    ]
    lacking = (
        items.filter(pl.col("repair_share") > 0, pl.col("repair_days").is_null())
        .sort(PART)
        .group_by("fleet", maintain_order=True)
        .agg("part_id")
    )
    message = (
        "With no `repair_days`, every piece of {} is taken to be scrapped and bought. Add that to "
        "the parts list."
    )
    return found + [
        Finding("repair_days_unknown", message.format(some_of(parts)), fleet, severity="warning")
        for fleet, parts in lacking.rows()
    ]
