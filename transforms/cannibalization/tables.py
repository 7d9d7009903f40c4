"""A fleet's study as rows of the published tables."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from models.arrays import sums
from models.cannibalization import Estimate, Scenario
from models.cannibalization.decision import Decision
from models.cannibalization.fleet import FleetRates
from models.cannibalization.measures import MEANINGS, PART_COLUMNS, TOTALS, estimate
from transforms.cannibalization.inputs import FleetInputs, Input

Rows = Iterator[dict[str, Any]]


def measure_rows(decision: Decision) -> Rows:
    for policy, outcome in decision.today.items():
        differences = outcome.minus(decision.today["none"])
        for measure, found in outcome.measures.items():
            yield {
                "policy": policy,
                "measure": measure,
                "mean": found.mean,
                "lower": found.lower,
                "upper": found.upper,
                **_spread("difference", differences[measure]),
                "meaning": MEANINGS[measure] + (", per year" if measure in TOTALS else ""),
            }


def stock_rows(decision: Decision, bases: Sequence[FleetRates], above: Sequence[float]) -> Rows:
    """`above` is the value that the depots hold today, and as recommended."""
    base, parts = (
        decision.today["none"].samples["availability"],
        [part for each in bases for part in each.parts],
    )
    priced, units = (
        [(part, part.unit_price) for part in parts if part.unit_price is not None],
        sum(each.units for each in bases),
    )
    today = [part.stock * price for part, price in priced]
    advised = [
        price * (part.stock if part.recommended_stock is None else part.recommended_stock)
        for part, price in priced
    ]
    names, unpriced = (
        len({part.name for part in parts}),
        len({part.name for part in parts if part.unit_price is None}),
    )
    reason = f"`stock_value` lacks {unpriced:,} of {names:,} parts, which have no `unit_price`."
    for stock, outcomes, values in (
        ("today", decision.today, today and [*today, above[0]]),
        ("recommended", decision.recommended, advised and [*advised, above[1]]),
    ):
        for policy, outcome in outcomes.items():
            measures = outcome.measures
            yield {
                "stock": stock,
                "policy": policy,
                "stock_value": sum(values) if values else None,
                **_spread("availability", measures["availability"]),
                **_spread("nors_units", measures["nors_units"]),
                **_spread("units_gained", estimate((outcome.samples["availability"] - base) * units)),
                "cannibalizations": measures["cannibalizations"].mean,
                "reason": reason if unpriced else None,
            }


def worth_rows(decision: Decision) -> Rows:
    for policy, worth in decision.worths.items():
        samples = decision.today[policy].samples
        yield {
            "policy": policy,
            **_spread("units_gained", worth.units_gained),
            **(_spread("worth", worth.money) if worth.money else {}),
            **{name: float(samples[name].mean()) for name in ("cannibalizations", "swap_labor_hours")},
            "reason": worth.reason,
        }


def part_rows(decision: Decision, scenarios: Sequence[Scenario], inputs: FleetInputs) -> Rows:
    """A part's figures are summed over the bases."""
    names, at = np.unique([part.name for each in scenarios for part in each.parts], return_inverse=True)
    for policy, outcome in decision.today.items():
        columns = {name: sums(at, outcome.parts[name], names.size).tolist() for name in PART_COLUMNS}
        sets = decision.worths[policy].pieces if policy in decision.worths else None
        sets = None if sets is None else sums(at, sets, names.size)
        for index, part in enumerate(names.tolist()):
            pieces = inputs.parts[part]["pieces_per_failure"].value
            yield {
                "policy": policy,
                "part_id": part,
                **{name: values[index] for name, values in columns.items()},
                "equivalent_spares": None if sets is None else float(sets[index] * pieces),
            }


def input_rows(inputs: FleetInputs, design: Mapping[str, Input]) -> Rows:
    for part, named in ((None, {**inputs.fleet, **design}), *inputs.parts.items()):
        for name, (value, source, note) in named.items():
            value = None if value is None else float(value)
            yield {"part_id": part, "input": name, "value": value, "source": source, "note": note}


def _spread(name: str, found: Estimate) -> dict[str, float | None]:
    return {name: found.mean, f"{name}_lower": found.lower, f"{name}_upper": found.upper}
