"""What was told apart from wear, and what could not be, in words."""

from collections.abc import Iterator
from datetime import date, timedelta

import numpy as np

from models.rates.model import RateModel
from models.wording import number, percent, some_of, whole
from transforms.findings import Finding
from transforms.rates.attributes import plain
from transforms.rates.fitting import Models
from transforms.rates.fleet import Fleet
from transforms.rates.inflation import Inflation
from transforms.rates.warranty import Warranty
from warehouse.tables.names import ALL

_SOURCES = {
    "parts_and_labor": "the price of the same part and of an hour's labour",
    "preventive_jobs": "the cost of the same preventive job at the same age",
    "roster": "the roster's prices for the same kind of unit",
    "repairs": "the cost of a repair to the same component at the same age",
}
_TERMS = {"step": "a step on one date", "drift": "a drift over the years", "pace": "how much units are used"}


def day_after(day: float) -> date:
    return date(1970, 1, 1) + timedelta(int(day) + 1)


def allowed_for(model: RateModel, warranty: Warranty | None) -> str | None:
    names = [_TERMS.get(term.kind, term.name) for term in model.terms]
    names = list(dict.fromkeys(names + ["the warranty"] * bool(warranty and not warranty.is_recorded)))
    return " and ".join(filter(None, [", ".join(names[:-1]), names[-1]])) if names else None


def price_findings(fleet: Fleet, inflation: Inflation, added: float) -> Iterator[Finding]:
    if inflation.rate and inflation.source in _SOURCES:
        message = (
            f"Prices have {'risen' if inflation.rate > 0 else 'fallen'} {abs(inflation.rate):.1%} a year, by "
            f"{_SOURCES[inflation.source]}. Past costs are restated with that, which moves them by "
            f"{whole(abs(added))}. The budget stays at today's prices: set `inflation` to carry a rate into "
            "it, or to use another."
        )
        yield Finding("prices_measured", message, fleet.name)


def rate_findings(fleet: Fleet, warranty: Warranty | None, models: Models) -> Iterator[Finding]:
    known = fleet.attributes["attribute"].unique().sort().to_list()
    if unknown := [name for name in fleet.rules.compare_by or () if plain(name) not in map(plain, known)]:
        message = (
            f"`compare_by` names {some_of(unknown)}, which the roster does not give for this fleet. Its own "
            f"columns are: {some_of(known, 10) or 'none'}."
        )
        yield Finding("compare_by_unknown", message, fleet.name, severity="warning")
    if not fleet.has_true_age or not fleet.is_dated:
        if fleet.rules.warranty_years or fleet.rules.warranty_usage:
            message = (
                "The warranty is not used, as that takes dated records and true ages. Add `in_service_date`."
            )
            yield Finding("warranty_ignored", message, fleet.name, severity="warning")
    elif warranty and warranty.is_measured:
        yield _warranty(fleet, warranty)
    if models.decline:
        message = (
            f"Each year a unit is used {percent(-np.expm1(-models.decline))} less than the year before. The "
            "forecasts carry that on, and give new units the usage that new ones have had."
        )
        yield Finding("usage_falls_with_age", message, fleet.name)
    both = {"Failures": models.failures.get(ALL), "Costs": models.costs.get(ALL)}
    fitted = {measure: model for measure, model in both.items() if model}
    yield from _groups(fleet, fitted)
    yield from _calendar(fleet, fitted)


def _warranty(fleet: Fleet, warranty: Warranty) -> Finding:
    terms = [f"{number(warranty.years)} years"] * bool(warranty.years)
    terms += [f"{whole(warranty.usage)} {fleet.clock}"] * bool(warranty.usage)
    message = (
        f"Repairs {'cost nothing' if warranty.is_recorded else 'are hardly recorded'} for a unit's first "
        f"{' or '.join(terms)}. That is taken as a warranty, which new units will have too, and not as wear. "
        "Set `warranty_years` or `warranty_usage` to confirm it, or `warranty_years = 0` if there is none."
    )
    return Finding("warranty_found", message, fleet.name, severity="warning")


def _groups(fleet: Fleet, fitted: dict[str, RateModel]) -> Iterator[Finding]:
    """The widest proven gap: in cost if there is one."""
    for measure, model in reversed(fitted.items()):
        groups = list(model.groups())
        if proven := [group for group in groups if not group[4].lower <= 1 <= group[4].upper]:
            name, value, _, _, ratio = max(proven, key=lambda group: abs(np.log(group[4].value)))
            usual = next(group[1] for group in groups if group[0] == name and group[3])
            message = (
                f'Units differ by {name}. {measure} of "{value}" are {ratio.value:.2f} times those of '
                f'"{usual}" at the same age ({ratio.lower:.2f} to {ratio.upper:.2f}). The economic life is '
                "that of the units now being bought. See results.group_effects; `compare_by` sets the "
                "columns."
            )
            yield Finding("groups_differ", message, fleet.name)
            return


def _calendar(fleet: Fleet, fitted: dict[str, RateModel]) -> Iterator[Finding]:
    steps = [
        f"{measure} have been {ratio.value:.2f} times as high since about {day_after(day):%B %Y}."
        for measure, model in fitted.items()
        for day, ratio in model.steps()
        if not ratio.lower <= 1 <= ratio.upper
    ]
    if steps:
        message = (
            f"{' '.join(steps)} That holds at every age, as a change in what is recorded would, so it is not "
            "counted as wear. The results take today's level to last. See results.level_shifts."
        )
        yield Finding("level_shift", message, fleet.name, severity="warning")
    for measure, model in reversed(fitted.items()):
        if drift := model.coefficient("drift"):
            message = (
                f"{measure} at the same age have {'risen' if drift > 0 else 'fallen'} "
                f"{percent(abs(np.expm1(drift)))} a year. The records cannot tell whether that comes with "
                "the calendar or with newer units, and wear differs between the two. The results lie "
                "halfway, and their intervals are widened for both. Add the units' model to the roster"
                f"{', or set `inflation`' if measure == 'Costs' else ''}."
            )
            yield Finding("wear_confounded", message, fleet.name, severity="warning")
            return
