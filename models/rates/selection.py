"""Which terms a series' rate needs: forward selection by score tests, with Bonferroni's correction."""

from collections.abc import Sequence
from dataclasses import dataclass

from models.rates import terms as found
from models.rates.model import RateModel, Series, fit_model
from models.rates.terms import Setting, Term

FALSE_TERM = 0.02  # the chance of any term in a series that needs none
_CONFOUNDER = 0.05  # one-sided: where usage falls with age, leaving pace out would pass it off as wear
_MOST_TERMS, _MOST_STEPS = 8, 3


@dataclass(frozen=True, slots=True)
class Search:
    """The `given` terms are always fitted. `series` is how many share the chance of a false term."""

    setting: Setting
    groups: Sequence[Term]
    given: Sequence[Term] = ()
    tries_purchases: bool = True
    is_pace_confounded: bool = False
    series: int = 1


def select_model(search: Search, series: Series) -> RateModel:
    chosen: list[Term] = []
    model = fit_model(search.setting, series, search.given)
    while len(chosen) < _MOST_TERMS and (needed := _needed(search, model)):
        chosen.append(needed[0])
        model = fit_model(search.setting, series, [*search.given, *chosen])
    # An early choice may have stood in for a later one.
    for term in chosen[:-1]:
        without = fit_model(search.setting, series, [each for each in model.terms if each != term])
        if (term.kind, term.name) not in [(each.kind, each.name) for each in _needed(search, without)]:
            model = without
    return model


def _needed(search: Search, model: RateModel) -> list[Term]:
    """The significant terms, in the order of preference.

    A step, a drift and a year of purchase mimic each other, so where one is significant, the one that
    explains most is taken. A column of the roster says more than the last two.
    """
    fit, setting, fitted = model.fit, search.setting, [(term.kind, term.name) for term in model.terms]
    timed = [
        each
        for each in found.calendar_evidence(fit, setting)
        if fitted.count((each.term.kind, "")) < (_MOST_STEPS if each.term.kind == "step" else 1)
    ]
    if search.tries_purchases and ("group", found.BOUGHT) not in fitted:
        timed += filter(None, [found.purchase_evidence(fit, setting)])
    others = [found.group_evidence(fit, term) for term in search.groups if term not in model.terms]
    if ("pace", "") not in fitted:
        others += filter(None, [found.pace_evidence(fit, setting)])
    level = FALSE_TERM / search.series / max(len(timed) + len(others), 1)
    levels = {"pace": _CONFOUNDER} if search.is_pace_confounded else {}
    passed = [each for each in others if each.p_value < levels.get(each.term.kind, level)]
    terms = [each.term for each in sorted(passed, key=lambda each: (each.term.kind == "pace", each.p_value))]
    if any(each.p_value < level for each in timed):
        best = max(timed, key=lambda each: each.explained).term
        terms.insert(0 if best.kind == "step" else sum(term.kind == "group" for term in terms), best)
    return terms
