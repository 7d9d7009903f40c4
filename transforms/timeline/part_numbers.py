"""Puts each part's use and stock under its present number, and in one unit of measure."""

import re
from dataclasses import dataclass
from typing import Self

import polars as pl

from models.wording import counted, some_of
from transforms.findings import Finding
from transforms.money import sum_known

_SIZES = {
    word: (measure, size)
    for measure, words, size in (
        ("count", "ea each pc pcs pce piece pieces st stk stück unit units un nos ud 개", 1),
        ("count", "pr pair pairs paar", 2),
        ("count", "dz doz dozen", 12),
        ("count", "hundred", 100),
        ("volume", "ml", 0.001),
        ("volume", "l lt ltr litre litres liter liters", 1),
        ("volume", "qt quart quarts", 0.946352946),
        ("volume", "gal gallon gallons", 3.785411784),
        ("mass", "g gram grams", 0.001),
        ("mass", "kg kgs", 1),
        ("mass", "lb lbs pound pounds", 0.45359237),
        ("length", "mm", 0.001),
        ("length", "cm", 0.01),
        ("length", "in inch inches", 0.0254),
        ("length", "ft foot feet", 0.3048),
        ("length", "m metre metres meter meters", 1),
    )
    for word in words.split()
}
_PACKS = "box|bx|boxes|pack|pk|pkg|pak|pac|packs|case|cs|cases|carton|ctn|bag|set|drum|roll|can|pail"
_COUNTS = ("on_hand", "on_order", "due_out", "in_repair")
_FEW_RETURNS = 0.3  # of the pieces issued


@dataclass(frozen=True, slots=True)
class Stock:
    """The parts list with each superseded number's stock added to its successor's."""

    parts: pl.DataFrame
    successor: dict[str, str]

    @classmethod
    def of(cls, parts: pl.DataFrame) -> Self:
        """The successor's own facts stand, and its predecessors' fill those that it lacks."""
        if not (successor := _successors(parts)):
            return cls(parts, {})
        # That the old number is discontinued says nothing of the new.
        parts = parts.with_columns(pl.when(~pl.col("part_id").is_in(list(successor))).then("part_status"))
        rows = parts.sort(~pl.col("part_id").is_in(list(successor)), "part_id").with_columns(
            pl.col("part_id").replace(successor)
        )
        stock = {name: sum_known(name) for name in _COUNTS}
        merged = rows.group_by("part_id", "fleet", maintain_order=True).agg(
            pl.exclude(*stock, "part_status").drop_nulls().last(), pl.last("part_status"), **stock
        )
        return cls(merged, successor)

    def by_store(self, rows: pl.DataFrame) -> pl.DataFrame:
        """The rows of `clean.part_stores`, likewise."""
        if not self.successor:
            return rows
        rows = rows.sort(~pl.col("part_id").is_in(list(self.successor)), "part_id")
        return rows.group_by(
            pl.col("part_id").replace(self.successor), "fleet", "store", maintain_order=True
        ).agg(
            pl.exclude("part_id", *_COUNTS).drop_nulls().last(), **{name: sum_known(name) for name in _COUNTS}
        )

    def with_typed_part(self, orders: pl.DataFrame) -> pl.DataFrame:
        """A successor is stocked as the same part, but may not last as long."""
        is_superseded = pl.col("part_id").is_in(list(self.successor))
        return (
            orders.with_columns(typed_part=pl.when(is_superseded).then("part_id"))
            if self.successor
            else orders
        )

    def counted(self, rows: pl.DataFrame) -> tuple[pl.DataFrame, list[Finding]]:
        """Issues or order lines, as the list counts them."""
        if self.successor:
            rows = rows.with_columns(pl.col("part_id").replace(self.successor))
        return _in_stock_units(rows, self.parts)


def _successors(parts: pl.DataFrame) -> dict[str, str]:
    """Each superseded number's last successor. A circle of numbers ends at its largest."""
    pairs = [
        *parts.select("supersedes", "part_id").drop_nulls().rows(),
        *parts.select("part_id", "superseded_by").drop_nulls().rows(),
    ]
    following = {
        old: new
        for old, new in pairs
        if old != new and re.search(r"\d|\w{5}", old) and re.search(r"[1-9]|\w{5}", new)
    }
    found = {}
    for old in following:
        chain = [old]
        while chain[-1] in following and following[chain[-1]] not in chain:
            chain.append(following[chain[-1]])
        found[old] = max(chain[chain.index(following[chain[-1]]) :]) if chain[-1] in following else chain[-1]
    return {old: new for old, new in found.items() if old != new}


def _in_stock_units(rows: pl.DataFrame, parts: pl.DataFrame) -> tuple[pl.DataFrame, list[Finding]]:
    """Quantities in the parts list's unit, else in the part's commonest. A unit that is not given is that
    one.
    """
    if not rows["quantity_unit"].count():
        return rows.drop("quantity_unit"), []
    used = rows.group_by("part_id", "quantity_unit").len().drop_nulls()
    usual = used.sort("len", "quantity_unit").group_by("part_id").agg(usual=pl.col("quantity_unit").last())
    listed = (
        parts.sort("fleet")
        .group_by("part_id")
        .agg(pl.col("quantity_unit").drop_nulls().first().alias("own"), pl.col("pack_size").max())
    )
    used = used.join(usual, on="part_id").join(listed, on="part_id", how="left")
    asked = used.select("quantity_unit", pl.coalesce("own", "usual"), "pack_size").rows()
    used = used.with_columns(factor=pl.Series([_factor(*row) for row in asked], dtype=pl.Float64))
    factors = used.select("part_id", "quantity_unit", "factor")
    rows = rows.join(factors, on=["part_id", "quantity_unit"], how="left", maintain_order="left")
    rows = rows.with_columns((pl.col("quantity") * pl.col("factor").fill_null(1)).round(6)).drop(
        "quantity_unit", "factor"
    )
    unknown = used.filter(pl.col("factor").is_null()).sort("part_id", "quantity_unit")
    if unknown.is_empty():
        return rows, []
    named = unknown.select(
        pl.format("{} in {} and {}", "part_id", "quantity_unit", pl.coalesce("own", "usual"))
    ).to_series()
    message = (
        f"{counted(int(unknown['len'].sum()), 'line')} give a quantity in a unit that cannot be "
        "converted, and count as they stand: "
        f"{some_of(named.to_list())}. Add `pack_size` to the parts list, or convert them with `compute`."
    )
    return rows, [Finding("quantity_units_mixed", message, severity="warning")]


def _factor(unit: str, wanted: str, pack: float | None) -> float | None:
    if unit.casefold() == wanted.casefold():
        return 1
    (measure, size), (other, own) = _size(unit, pack), _size(wanted, pack)
    is_alike = measure == other or "pack" in (measure, other)
    return (
        size / own
        if size and own and is_alike
        else 1
        if measure == other == "pack" and not (size or own)
        else None
    )


def _size(unit: str, pack: float | None) -> tuple[str, float | None]:
    """A pack holds the number in its name, else `pack_size`, of whatever the part is counted in."""
    text = unit.casefold().strip(" .")
    if text in _SIZES:
        return _SIZES[text]
    if not re.search(rf"(?<![a-z])({_PACKS})(?![a-z])", text):
        return text, None
    number = re.search(r"(\d+(?:\.\d+)?) ?([a-z]*)", text)
    measure, each = _SIZES.get(number[2], ("pack", 1)) if number else ("pack", 1)
    return measure, float(number[1]) * each if number else pack


def large_returns(issues: pl.DataFrame) -> list[Finding]:
    """Receipts that stand among the issues, with the other sign, look like returns."""
    quantity = issues["quantity"]
    back, out = -float(quantity.filter(quantity < 0).sum()), float(quantity.filter(quantity > 0).sum())
    if (quantity < 0).sum() < 5 or not _FEW_RETURNS * out < back or (quantity > 0).sum() < 5:
        return []
    message = (
        f"The store's issues have {back:,.0f} pieces returned against {out:,.0f} issued. If those are "
        "receipts, demand is far "
        "too low: map `movement`, or leave them out with `keep`."
    )
    return [Finding("returns_large", message, severity="warning")]
