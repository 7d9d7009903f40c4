"""A fleet's study as rows of the published tables."""

from collections.abc import Iterator, Mapping
from typing import Any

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


def stock_rows(decision: Decision, rates: FleetRates) -> Rows:
    base = decision.today["none"].samples["availability"]
    priced = [(part, part.unit_price) for part in rates.parts if part.unit_price is not None]
    today = [part.stock * price for part, price in priced]
    advised = [
        price * (part.stock if part.recommended_stock is None else part.recommended_stock)
        for part, price in priced
    ]
    unpriced = len(rates.parts) - len(priced)
    reason = f"`stock_value` lacks {unpriced:,} of {len(rates.parts):,} parts, which have no `unit_price`."
    for stock, outcomes, values in (
        ("today", decision.today, today),
        ("recommended", decision.recommended, advised),
    ):
        for policy, outcome in outcomes.items():
            measures = outcome.measures
            yield {
                "stock": stock,
                "policy": policy,
                "stock_value": sum(values) if values else None,
                **_spread("availability", measures["availability"]),
                **_spread("nors_units", measures["nors_units"]),
                **_spread("units_gained", estimate((outcome.samples["availability"] - base) * rates.units)),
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


def part_rows(decision: Decision, scenario: Scenario, inputs: FleetInputs) -> Rows:
    for policy, outcome in decision.today.items():
        columns = {name: outcome.parts[name].tolist() for name in PART_COLUMNS}
        sets = decision.worths[policy].pieces if policy in decision.worths else None
        for index, part in enumerate(scenario.parts):
            pieces = inputs.parts[part.name]["pieces_per_failure"].value
            yield {
                "policy": policy,
                "part_id": part.name,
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
