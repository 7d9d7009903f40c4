"""Each fleet's fitted model, and the table in which it passes to the later stages."""

import pickle
from collections.abc import Callable, Iterator
from datetime import date
from functools import partial
from typing import Protocol

import polars as pl

from models.history.history import Rules, prepare
from models.rates.fitting import fit_fleet
from models.rates.model import FleetModel
from transforms.calendar import EPOCH
from transforms.history.records import GroupRules, Timeline, fleet_records
from transforms.prices import PriceSettings, is_inflation_set, price_factors


class RateRules(Rules, GroupRules, PriceSettings, Protocol):
    """One fleet's settings, as the settings reference describes them."""

    @property
    def downtime_cost(self) -> float: ...


def fitted(
    timeline: Timeline, rules_of: Callable[[str], RateRules], as_of: date | None
) -> Iterator[tuple[str, FleetModel]]:
    """In the prices of the as-of date. Tonight's run and each origin of the backtest call this."""
    listed = dict(timeline.fleets.select("fleet", "acquisition_cost").rows())
    for name, records in fleet_records(timeline, rules_of):
        rules = rules_of(name)
        prices = (
            partial(price_factors, prices=rules, as_of=as_of) if as_of and is_inflation_set(rules) else None
        )
        day = (as_of - EPOCH).days if as_of else None
        yield name, fit_fleet(prepare(records, rules, listed[name], prices, day))


def packed(model: FleetModel) -> bytes:
    """It lives only in the scratch folder of the run that made it."""
    return pickle.dumps(model, pickle.HIGHEST_PROTOCOL)


def unpacked(models: pl.DataFrame) -> Iterator[tuple[str, FleetModel]]:
    """One at a time, from `work.models`. A model's units are its fleet's, in the order of their ids."""
    for row, name in enumerate(models["fleet"]):
        yield name, pickle.loads(models["model"][row])
