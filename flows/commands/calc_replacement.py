"""`fleetlife calc replacement`: the three-class model, from figures that the user gives."""

import math
from dataclasses import fields
from typing import TYPE_CHECKING, Annotated

import typer

from flows.console import messages, print_json, results
from warehouse.errors import UsageError

if TYPE_CHECKING:
    from models.distributions import Distribution
    from models.replacement import Part, SystemPolicy

app = typer.Typer()

_FORMS = "weibull:shape=2.5,scale=10, gamma:shape=2,scale=1, lognormal:mu=1,sigma=0.5 or exponential:rate=4"


@app.command("replacement")
def replacement(
    critical: Annotated[str, typer.Option(metavar="D", help=f"The life that ends the system: {_FORMS}.")],
    failure_cost: Annotated[float, typer.Option(help="The cost of renewing the system after a failure.")],
    planned_cost: Annotated[float, typer.Option(help="The cost of renewing it as planned.")],
    major: Annotated[
        str | None, typer.Option(metavar="D", help="The life of a part that is repaired.")
    ] = None,
    minor: Annotated[
        str | None, typer.Option(metavar="D", help="The life of a part that is swapped.")
    ] = None,
    major_cost: Annotated[float | None, typer.Option(help="The cost of one such repair.")] = None,
    minor_cost: Annotated[float | None, typer.Option(help="The cost of one such swap.")] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON.")] = False,
) -> None:
    """The best age at which to renew a system, and the minor parts to stock for it."""
    import numpy as np

    from models.replacement import Costs, Part, System, best_system_policy

    for option, cost in (("--failure-cost", failure_cost), ("--planned-cost", planned_cost)):
        if not 0 < cost < math.inf:
            raise UsageError(f"{option} must be a number above 0, not {cost:g}")
    system = System(
        Costs(failure_cost, planned_cost),
        (Part(_life("--critical", critical)),),
        _parts("--major", major, major_cost),
        _parts("--minor", minor, minor_cost),
    )
    try:
        with np.errstate(over="raise", invalid="raise", divide="raise"):
            policy = best_system_policy(system)
    except (ArithmeticError, ValueError) as error:
        raise UsageError(
            "these lives and costs are too extreme to compute with; check their units"
        ) from error
    if as_json:
        print_json(_figures(policy))
    else:
        results.print("\n".join(_sentences(policy)))


def _life(option: str, text: str) -> "Distribution":
    from models.distributions import Exponential, Gamma, Lognormal, Weibull

    kinds = {kind.__name__.lower(): kind for kind in (Exponential, Gamma, Lognormal, Weibull)}
    name, _, given = "".join(text.lower().split()).partition(":")
    if name not in kinds:
        raise UsageError(f"{option} {text!r} names no known distribution; write {_FORMS}")
    pairs = [pair.partition("=") for pair in given.split(",")]
    wanted = [field.name for field in fields(kinds[name])]
    if sorted(key for key, _, _ in pairs) != sorted(wanted):
        raise UsageError(f"{option}: {name} takes exactly {' and '.join(wanted)}; write {_FORMS}")
    try:
        return kinds[name](**{key: float(value) for key, _, value in pairs})
    except ValueError as error:
        raise UsageError(f"{option}: {error}") from error


def _parts(option: str, life: str | None, cost: float | None) -> tuple["Part", ...]:
    from models.replacement import Part

    if cost is not None and not 0 <= cost < math.inf:
        raise UsageError(f"{option}-cost must be a number of 0 or more, not {cost:g}")
    if life is None:
        if cost:
            raise UsageError(f"{option}-cost needs {option}, that part's life")
        return ()
    if cost is None:
        messages.print(f"{option}-cost is not given, so that part costs nothing here.")
    return (Part(_life(option, life), cost or 0.0),)


def _figures(policy: "SystemPolicy") -> dict[str, float | None]:
    use = policy.minor[0] if policy.minor else None
    return {
        "age": policy.age,
        "age_low": policy.low,
        "age_high": policy.high,
        "cost_rate": policy.cost_rate,
        "run_to_failure_cost_rate": policy.run_to_failure_cost_rate,
        "saving": policy.saving,
        "minor_mean": use.mean if use else None,
        "minor_sd": use.sd if use else None,
        "minor_stock": use.stock if use else None,
    }


def _sentences(policy: "SystemPolicy") -> list[str]:
    if policy.age is None:
        lines = [f"Run to failure, at {policy.cost_rate:,.6g} per unit of age: no planned replacement pays."]
    else:
        until = "on" if policy.high is None else f"to {policy.high:,.6g}"
        lines = [
            f"Replace at age {policy.age:,.6g}, at {policy.cost_rate:,.6g} per unit of age.",
            f"That saves {policy.saving:.2%} on running to failure ({policy.run_to_failure_cost_rate:,.6g}).",
            f"Ages from {policy.low:,.6g} {until} cost within 1% of the best.",
        ]
    return lines + [
        f"A cycle uses {use.mean:,.4g} minor parts (SD {use.sd:,.4g}); {use.stock:,} cover 95% of cycles."
        for use in policy.minor
    ]
