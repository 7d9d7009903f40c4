"""`fleetlife calc`: spares, redundancy and stock targets, from figures that the user gives."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict
from typing import Annotated, Any

import typer

from flows.console import print_json, results
from warehouse.errors import UsageError

app = typer.Typer()

_Json = Annotated[bool, typer.Option("--json", help="Print JSON.")]
_Failures = Annotated[float | None, typer.Option(help="Failures expected in the period, λt.")]
_Reliability = Annotated[float | None, typer.Option(help="Or one part's chance of lasting the period.")]
_Rate = Annotated[float | None, typer.Option(help="Or one part's failures per unit of time, with --time.")]
_Time = Annotated[float | None, typer.Option(help="The length of the period, in the rate's unit.")]
_Units = Annotated[int, typer.Option(help="Units in the system, the working one included.")]
_SparesEach = Annotated[int, typer.Option("--spares", help="Spares of each part.")]


@app.command("spares")
def spares(
    expected_failures: _Failures = None,
    reliability: _Reliability = None,
    rate: _Rate = None,
    time: _Time = None,
    units: Annotated[
        int, typer.Option(min=1, max=10**9, help="Parts that share the stock, each failing so.")
    ] = 1,
    stock: Annotated[int | None, typer.Option("--spares", help="The stock, to find its protection.")] = None,
    protection: Annotated[float | None, typer.Option(help="The protection, to find its stock.")] = None,
    as_json: _Json = False,
) -> None:
    """The spares for a chance of not running out, or the chance that some spares give."""
    from models import spares as formulas

    if (stock is None) == (protection is None):
        raise UsageError("give either --spares or --protection")
    with _explained():
        failures = units * _failures(expected_failures, reliability, rate, time)
        stock = formulas.spares_for(failures, protection or 0) if stock is None else stock
        chance = formulas.protection(failures, stock)
    sentence = (
        f"With {failures:,.6g} failures expected, a stock of {stock:,} lasts with a chance of {chance:.4%}."
    )
    _answer(as_json, sentence, spares=stock, protection=chance, expected_failures=failures)


@app.command("standby")
def standby(
    expected_failures: _Failures = None,
    reliability: _Reliability = None,
    rate: _Rate = None,
    time: _Time = None,
    units: _Units = 2,
    switch: Annotated[float, typer.Option(help="The chance that each switch-over works.")] = 1.0,
    as_json: _Json = False,
) -> None:
    """The reliability of one working unit with others in cold standby; given --rate, also its MTBF."""
    from models.spares import standby_mtbf, standby_reliability

    is_mtbf_only = rate is not None and (expected_failures, reliability, time) == (None, None, None)
    with _explained():
        failures = None if is_mtbf_only else _failures(expected_failures, reliability, rate, time)
        chance = None if failures is None else standby_reliability(failures, units, switch)
        mtbf = standby_mtbf(rate, units, switch) if rate or (is_mtbf_only and rate == 0) else None
    lines = [] if chance is None else [f"The system lasts the period with a chance of {chance:.4%}."]
    lines += [] if mtbf is None else [f"Its MTBF is {mtbf:,.6g}."]
    _answer(as_json, " ".join(lines), reliability=chance, mtbf=mtbf)


@app.command("parallel")
def parallel(
    expected_failures: _Failures = None,
    reliability: _Reliability = None,
    rate: _Rate = None,
    time: _Time = None,
    units: _Units = 2,
    as_json: _Json = False,
) -> None:
    """The reliability of units that all work, when any one is enough."""
    from models.spares import parallel_reliability

    with _explained():
        chance = parallel_reliability(_failures(expected_failures, reliability, rate, time), units)
    _answer(as_json, f"The system lasts the period with a chance of {chance:.4%}.", reliability=chance)


@app.command("distinct")
def distinct(
    reliability: Annotated[
        list[str],
        typer.Option(metavar="R[xN]", help="A part's reliability; 0.8x4 is four such parts. Repeat it."),
    ],
    stock: _SparesEach = 1,
    as_json: _Json = False,
) -> None:
    """The protection of parts that cannot be swapped, beside that of the same spares shared."""
    from models.spares import distinct_protection, failures_at, protection

    kinds = [_parts(text) for text in reliability]
    with _explained():
        apart = math.prod(distinct_protection([chance], stock) ** count for chance, count in kinds)
        failures = sum(failures_at(chance) * count for chance, count in kinds)
        shared = protection(failures, stock * sum(count for _, count in kinds))
    sentence = f"No part runs out with a chance of {apart:.4%}; were they interchangeable, {shared:.4%}."
    _answer(as_json, sentence, protection=apart, pooled_protection=shared)


@app.command("required-reliability")
def required(
    protection: Annotated[float, typer.Option(help="The chance that no part runs out.")],
    parts: Annotated[int, typer.Option(help="Parts that cannot be swapped.")] = 1,
    stock: _SparesEach = 1,
    as_json: _Json = False,
) -> None:
    """The reliability that each of several distinct parts needs, for a protection of them all."""
    from models.spares import required_reliability

    with _explained():
        needed = required_reliability(protection, parts, stock)
    _answer(as_json, f"Each part must last the period with a chance of {needed:.4%}.", reliability=needed)


@app.command("stock-target")
def target(
    annual_demand: Annotated[float, typer.Option(help="Pieces used in a year.")],
    price: Annotated[float, typer.Option(help="The price of a piece.")],
    lead_time_days: Annotated[float, typer.Option(help="Days from order to delivery.")],
    order_cost: Annotated[float, typer.Option(help="The cost of placing one order.")] = 2.52,
    holding_rate: Annotated[float, typer.Option(help="A year's holding cost, as a share of price.")] = 0.25,
    safety_factor: Annotated[float, typer.Option(help="K; 1 lasts about 84% of lead times.")] = 1.0,
    as_json: _Json = False,
) -> None:
    """The stock to order up to: an economic order, a lead time's demand and a safety level."""
    from models.spares import stock_target

    with _explained():
        terms = {"order_cost": order_cost, "holding_rate": holding_rate, "safety_factor": safety_factor}
        found = stock_target(annual_demand, price, lead_time_days, **terms)
    sentence = (
        f"Order up to {found.target:,.2f}: {found.order_quantity:,.2f} for an economic order, "
        f"{found.pipeline:,.2f} for the lead time and {found.safety:,.2f} for safety."
    )
    _answer(as_json, sentence, target=found.target, **asdict(found))


def _failures(
    expected: float | None, reliability: float | None, rate: float | None, time: float | None
) -> float:
    from models.spares import failures_at

    given = [value is not None for value in (expected, reliability, rate)]
    if sum(given) != 1 or (rate is None) != (time is None):
        raise UsageError("give one of --expected-failures, --reliability, or --rate with --time")
    if rate is not None and time is not None:
        if min(rate, time) < 0:
            raise UsageError("--rate and --time cannot be negative")
        return rate * time
    return failures_at(reliability or 0) if expected is None else expected


def _parts(text: str) -> tuple[float, int]:
    chance, _, count = text.lower().partition("x")
    try:
        if 1 <= int(count or 1) <= 10**9:
            return float(chance), int(count or 1)
    except ValueError:
        pass
    raise UsageError(f"--reliability {text!r} cannot be read; write 0.8, or 0.8x4 for four such parts")


@contextmanager
def _explained() -> Iterator[None]:
    try:
        yield
    except ValueError as error:
        raise UsageError(str(error)) from None


def _answer(as_json: bool, sentence: str, **figures: Any) -> None:
    if not all(value is None or math.isfinite(value) for value in figures.values()):
        raise UsageError("these figures are too extreme to compute with; check their units")
    if as_json:
        print_json(figures)
    else:
        results.print(sentence)
