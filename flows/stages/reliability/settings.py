"""The fleets' settings as columns, for transforms that take many fleets at once."""

import polars as pl

from flows.stage import Context


def with_settings(fleets: pl.DataFrame, context: Context, *names: str) -> pl.DataFrame:
    settings = [context.settings.fleet(fleet) for fleet in fleets["fleet"]]
    return fleets.with_columns(
        pl.Series(name, [float(getattr(own, name)) for own in settings], pl.Float64) for name in names
    )
