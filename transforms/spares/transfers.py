"""Tonight's moves between stores, which come before any purchase or sale, and who buys what is left."""

import numpy as np
import polars as pl

from models.arrays import Floats, Ints, group_totals, sums
from transforms.frames import float_column, ints
from warehouse.schema import Table
from warehouse.tables.supply import STORE_LEVELS, TRANSFERS


def store_tables(places: pl.DataFrame, to_order: Floats) -> dict[Table, pl.DataFrame]:
    """`places` have their levels. `to_order` is by shelf, for all its stores."""
    if not places["store"].count():
        return {}
    rows = places.drop_nulls("store") if places["store"].has_nulls() else places
    is_top = rows["supplied_by"].is_null().to_numpy()
    shelf, item, low = ints(rows, "shelf"), ints(rows, "item"), float_column(rows, "reorder_point")
    position, on_hand = (np.nan_to_num(float_column(rows, name)) for name in ("position", "on_hand"))
    gain, moves = np.zeros(rows.height), []
    # Stores first give what is above their reorder points. A depot then gives its bases the rest of its
    # shelf.
    for group, is_depots_turn in ((shelf, False), (item, True)):
        now, held = position + gain, on_hand + gain.clip(max=0)
        spare = held * is_top if is_depots_turn else np.minimum(held, now - low)
        wanted = (low - now) * (~is_top if is_depots_turn else 1)
        givers, takers = np.lexsort((-spare, ~is_top, group)), np.lexsort((now, is_top, group))
        giver, taker, pieces = _matched(
            group[givers],
            np.floor(spare[givers] + 1e-9).clip(min=0),
            np.ceil(wanted[takers] - 1e-9).clip(min=0),
        )
        moves.append((givers[giver], takers[taker], pieces))
        gain += sums(takers[taker], pieces, rows.height) - sums(givers[giver], pieces, rows.height)
    giver, taker, pieces = (np.concatenate(each) for each in zip(*moves, strict=True))
    transfers = rows[giver].select(
        "fleet", "part_id", from_store="store", to_store=rows["store"].gather(taker), quantity=pieces
    )
    lacking = (
        sums(item, float_column(rows, "target_stock") - position - gain, item.max() + 1)[item].clip(min=0)
        * is_top
    )
    # Stores that buy share the order by what they lack, in whole pieces.
    lacking += 1e-6 * is_top
    before = np.cumsum(lacking) - lacking
    before -= before[shelf.searchsorted(shelf)]
    bought = np.diff(
        np.round([before, before + lacking] / group_totals(shelf, lacking) * to_order[shelf]), axis=0
    )[0]
    levels = rows.with_columns(to_move=gain, to_order=bought)
    return {
        STORE_LEVELS: levels.select(STORE_LEVELS.names),
        TRANSFERS: transfers.group_by(TRANSFERS.key).agg(pl.sum("quantity")),
    }


def _matched(group: Ints, given: Floats, taken: Floats) -> tuple[Ints, Ints, Floats]:
    """Within each group, lays the givers' pieces and the takers' end to end, and pairs them as far as both
    go.
    """
    start = group.searchsorted(group)
    moved = np.minimum(*(sums(start, each, group.size)[start] for each in (given, taken)))
    ends = []
    for each in (given, taken):
        before = np.cumsum(each) - each
        ends.append(np.cumsum((moved - (before - before[start])).clip(0, each)))
    edges = np.union1d(0, np.concatenate(ends))
    return ends[0].searchsorted(edges[1:]), ends[1].searchsorted(edges[1:]), np.diff(edges)
