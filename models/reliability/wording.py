"""The choice of a process, and its fit, in plain words."""

import numpy as np

from models.reliability import selection as models
from models.reliability.diagnostics import Description
from models.reliability.estimates import SIGNIFICANCE
from models.reliability.goodness_of_fit import FEWEST_FAILURES
from models.reliability.poisson import NO_EXPOSURE
from models.reliability.records import Histories
from models.reliability.segments import Texts, first_that
from models.reliability.selection import Selection


def directions(selection: Selection) -> Texts:
    return first_that(
        len(selection.rise),
        (np.isnan(selection.p_value), "unknown"),
        (selection.rise > 0, "worsening"),
        (selection.rise < 0, "improving"),
        (selection.rise == 0, "steady"),
    )


def why_selected(records: Histories, selection: Selection, description: Description, at: int) -> str:
    model, count, p_value = selection.chosen[at], int(records.failures[at]), selection.p_value[at]
    if model < 0:
        return NO_EXPOSURE
    if count == 0:
        return "No failures were seen, so the rate is 0 and its upper bound says how high it could be."
    test = "the tests within windows" if selection.is_within_windows[at] else "the likelihood ratio"
    evidence, moves = f"{test}: {_p(p_value)}", "rises" if selection.rise[at] > 0 else "falls"
    if model == models.RENEWAL:
        words = (
            f"The gaps between failures are not exponential ({_p(selection.renewal_p_value[at])}), and no "
            "trend with the unit's age shows beyond what they explain."
        )
    elif np.isnan(p_value):
        words = "These failures cannot be tested for a trend, so the rate is taken as constant."
    elif selection.rise[at] == 0:
        words = f"No clear trend with age shows ({evidence}), so the rate is taken as constant."
    elif model == models.HPP:
        words = (
            f"Each unit's rate {moves} with age ({evidence}), but units differ so that the fleet's does not."
        )
    elif model == models.POWER_LAW:
        words = f"The rate {moves} with age ({evidence}), and no curve is clearly better than the power law."
    else:
        words = f"The rate {moves} with age ({evidence}), and a log-linear curve suits it best."
    return f"{words} It fits poorly: see results.trends." if description.fit[at] == "poor" else words


def why_fit(selection: Selection, description: Description, at: int) -> str:
    verdict, ratio = description.fit[at], selection.spacing.ratio[at]
    if verdict == "untested":
        return f"Testing the fit needs {FEWEST_FAILURES} failures, at several ages."
    if verdict == "good":
        return "The failures fall where the model expects them."
    if description.is_curve_off[at]:
        fault = f"the curve puts {description.misplaced[at]:.0%} of the failures at the wrong ages"
    elif selection.chosen[at] == models.RENEWAL:
        fault = "the gaps between failures do not follow a Weibull distribution"
    else:
        fault = f"a unit's failures come {'in bursts' if ratio > 1 else 'regularly'} (dispersion {ratio:.2f})"
    if verdict == "approximate":
        return f"The model is usable, though not exact: {fault}."
    return f"None of the models fits: {fault}. Trust the MCF over the fitted parameters."


def summary(selection: Selection, description: Description, at: int, age: str = "age") -> str:
    """One sentence for a fleet manager. `age` names what the clock counts."""
    process, ratio, rise = description.processes[at], description.rate_ratio[at], selection.rise[at]
    if process is None:
        return NO_EXPOSURE
    if process.rate == 0 and process.model == "hpp":
        return "No failures so far."
    if process.model == "renewal" and process.shape > 1:
        words = "It wears out between failures, and each repair renews it."
    elif process.model == "renewal":
        words = f"Failures tend to follow soon after a repair; there is no trend with {age}."
    elif np.isnan(selection.p_value[at]):
        words = "Too few failures to tell whether it is getting worse."
    elif rise == 0:
        words = f"No clear trend with {age}."
    elif process.model == "hpp":
        words = f"Each unit gets {'worse' if rise > 0 else 'better'} with {age}, but not the fleet's average."
    else:
        words = trend_with_age(ratio, age, rises=rise > 0)
    return with_frailty(words, selection.frailty_p_value[at])


def trend_with_age(ratio: float, age: str = "age", *, rises: bool) -> str:
    return f"{'Worse' if rises else 'Better'} with {age}: older units fail {_how_often(ratio)} younger ones."


def with_frailty(words: str, p_value: float) -> str:
    return f"{words} Some units fail more than others." if p_value < SIGNIFICANCE else words


def _how_often(ratio: float) -> str:
    if ratio < 2:
        return f"{abs(ratio - 1):.0%} {'more' if ratio > 1 else 'less'} often than"
    return f"{ratio:.1f} times as often as" if ratio < 100 else "over 100 times as often as"


def _p(p_value: float) -> str:
    return "p < 0.001" if p_value < 0.001 else f"p = {p_value:.3f}"
