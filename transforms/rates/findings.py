"""What was told apart from wear, and what could not be, in words."""

from collections.abc import Iterator, Sequence
from datetime import date, timedelta

import numpy as np

from models.history.history import History
from models.history.warranty import Warranty
from models.rates.effects import Effects
from models.rates.model import FleetModel
from models.wording import number, percent, some_of, whole
from transforms.calendar import EPOCH
from transforms.findings import Finding
from transforms.history.groups import plain
from transforms.rates.fitted import RateRules

_SOURCES = {
    "parts_and_labor": "the price of the same part and of an hour's labour",
    "preventive_jobs": "the cost of the same preventive job at the same age",
    "roster": "the roster's prices for the same kind of unit",
    "repairs": "the cost of a repair to the same component at the same age",
}


def day_after(day: float) -> date:
    return EPOCH + timedelta(int(day) + 1)


def allowed_for(effects: Effects) -> str | None:
    """What clearly moves the rate besides age."""
    cover = effects.history.cover
    others = {
        "a step on one date": effects.jumps,
        "a drift over the years": effects.drift,
        "how much units are used": effects.has_pace(),
        "the warranty": cover and not cover.warranty.is_recorded,
    }
    names = list(dict.fromkeys(group.attribute for group in effects.groups))
    names += [name for name, is_clear in others.items() if is_clear]
    return " and ".join(filter(None, [", ".join(names[:-1]), names[-1]])) if names else None


def setting_findings(
    fleet: str, model: FleetModel, rules: RateRules, columns: Sequence[str]
) -> Iterator[Finding]:
    """`columns` are the roster's own."""
    if unknown := [name for name in rules.compare_by or () if plain(name) not in map(plain, columns)]:
        message = (
            f"`compare_by` names {some_of(unknown)}, which the roster does not give for this fleet. Its own "
            f"columns are: {some_of(list(columns), 10) or 'none'}."
        )
        yield Finding("compare_by_unknown", message, fleet, severity="warning")
    if (rules.warranty_years or rules.warranty_usage) and not model.history.cover:
        message = (
            "The warranty is not used, as that takes dated records and true ages. Add `in_service_date`."
        )
        yield Finding("warranty_ignored", message, fleet, severity="warning")
    if not model.converged:
        message = (
            "The model of this fleet did not converge, so it has no forecast and no economic life. Look for "
            "meters or costs that are far out of line."
        )
        yield Finding("fit_not_converged", message, fleet, severity="warning")


def condition_findings(fleet: str, clock: str, history: History) -> Iterator[Finding]:
    if (inflation := history.inflation) and inflation.rate:
        message = (
            f"Prices have {'risen' if inflation.rate > 0 else 'fallen'} {abs(inflation.rate):.1%} a year, by "
            f"{_SOURCES[inflation.source]}. Past costs are restated with that, which moves them by "
            f"{whole(abs(inflation.added))}. Set `inflation` to use another rate."
        )
        yield Finding("prices_measured", message, fleet)
    if history.cover and history.cover.warranty.is_measured:
        yield _warranty(fleet, clock, history.cover.warranty)
    if history.decline:
        message = (
            f"Each year a unit is used {percent(-np.expm1(-history.decline))} less than the year before. The "
            "forecasts carry that on, and give new units the usage that new ones have had."
        )
        yield Finding("usage_falls_with_age", message, fleet)


def effect_findings(fleet: str, fitted: dict[str, Effects]) -> Iterator[Finding]:
    """`fitted` is by measure, the one that says most first."""
    yield from _groups(fleet, fitted)
    steps = [
        f"{measure} have been {ratio.value:.2f} times as high since about {day_after(day):%B %Y}."
        for measure, effects in reversed(fitted.items())
        for day, ratio in effects.steps
    ]
    if steps:
        message = (
            f"{' '.join(steps)} That holds at every age, as a change in what is recorded would, so it is not "
            "counted as wear. The results take today's level to last. See results.level_shifts."
        )
        yield Finding("level_shift", message, fleet, severity="warning")
    for measure, effects in fitted.items():
        if drift := effects.drift:
            message = (
                f"{measure} at the same age have {'risen' if drift > 0 else 'fallen'} "
                f"{percent(abs(np.expm1(drift)))} a year. The records cannot tell whether that comes with "
                "the calendar or with newer units, and wear differs between the two. The results lie "
                "between, and their intervals allow for both. Add the units' model to the roster"
                f"{', or set `inflation`' if measure == 'Costs' else ''}."
            )
            yield Finding("wear_confounded", message, fleet, severity="warning")
            return


def _warranty(fleet: str, clock: str, warranty: Warranty) -> Finding:
    terms = [f"{number(warranty.years)} years"] * bool(warranty.years)
    terms += [f"{whole(warranty.usage)} {clock}"] * bool(warranty.usage)
    message = (
        f"Repairs {'cost nothing' if warranty.is_recorded else 'are hardly recorded'} for a unit's first "
        f"{' or '.join(terms)}. That is taken as a warranty, which new units will have too, and not as wear. "
        "Set `warranty_years` or `warranty_usage` to confirm it, or `warranty_years = 0` if there is none."
    )
    return Finding("warranty_found", message, fleet, severity="warning")


def _groups(fleet: str, fitted: dict[str, Effects]) -> Iterator[Finding]:
    """The widest proven gap."""
    for measure, effects in fitted.items():
        if proven := [group for group in effects.groups if group.ratio.is_proven]:
            widest = max(proven, key=lambda group: abs(np.log(group.ratio.value)))
            name, ratio = widest.attribute, widest.ratio
            usual = next(
                group.value for group in effects.groups if group.attribute == name and group.is_reference
            )
            message = (
                f'Units differ by {name}. {measure} of "{widest.value}" are {ratio.value:.2f} times those of '
                f'"{usual}" at the same age ({ratio.lower:.2f} to {ratio.upper:.2f}). The economic life is '
                "that of the units now being bought. See results.group_effects; `compare_by` sets the "
                "columns."
            )
            yield Finding("groups_differ", message, fleet)
            return
