"""Which terms a series' rate needs: forward selection by score tests, with Bonferroni's correction."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from models.arrays import Floats
from models.rates import terms as found
from models.rates.model import RateModel, Series, fit_model
from models.rates.terms import Evidence, Setting, Term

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
    while len(chosen) < _MOST_TERMS and (passed := _significant(search, model)):
        chosen.append(_preferred(passed))
        model = fit_model(search.setting, series, [*search.given, *chosen])
    # An early choice may have stood in for a later one.
    for term in chosen[:-1]:
        without = fit_model(search.setting, series, [each for each in model.terms if each != term])
        if not any(
            (each.term.kind, each.term.name) == (term.kind, term.name)
            for each in _significant(search, without)
        ):
            model = without
    return model


def _significant(search: Search, model: RateModel) -> list[Evidence]:
    fit, setting = model.fit, search.setting
    tried = [
        *found.calendar_evidence(fit, setting),
        *(found.group_evidence(fit, term) for term in search.groups if term not in model.terms),
        found.purchase_evidence(fit, setting) if search.tries_purchases else None,
        found.pace_evidence(fit, setting),
    ]
    is_full = sum(term.kind == "step" for term in model.terms) >= _MOST_STEPS
    fresh = [each for each in tried if each and each.term not in model.terms]
    level = FALSE_TERM / search.series / max(len(fresh), 1)
    return [
        each
        for each in fresh
        if each.p_value < (_CONFOUNDER if each.term.kind == "pace" and search.is_pace_confounded else level)
        and not (is_full and each.term.kind == "step")
    ]


def _preferred(passed: list[Evidence]) -> Term:
    """The strongest, except that a column of the roster says more than a year or a drift that mimics it."""
    p_values: Floats = np.array([each.p_value for each in passed])
    is_vague = np.array([each.term.name == found.BOUGHT or each.term.kind == "drift" for each in passed])
    is_named = ~is_vague & np.array([each.term.kind == "group" for each in passed])
    if is_vague[np.argmin(p_values)] and is_named.any():
        p_values[~is_named] = np.inf
    return passed[int(np.argmin(p_values))].term
