"""Whether a series begins with a run of early failures, and the age at which it ends."""

import numpy as np
from scipy import special

from models.distributions import Floats
from models.reliability.mcf import RiskSets
from models.reliability.records import Histories
from models.reliability.segments import Ints, edges, greatest, places, running, runs, sorting, spread_out
from models.reliability.selection import Selection

_EARLY = 0.25  # of the ages watched
_FOLLOWING = 5  # the early stretch is compared with the ages up to this many times its end
_FEWEST_FAILURES = 4
_DEVIANCE = 11.5  # a one-sided p of 0.00035 at one age, which comes to about 1% over the search
_RATIO = 2


@np.errstate(all="ignore")
def early_failures_end(records: Histories, sets: RiskSets, selection: Selection) -> Floats:
    """The age that best parts a high early rate from the lower one that follows it; NaN if there is none."""
    # Early failures look like mild bursts themselves, so only plain ones are allowed for.
    allowance = np.where(selection.spacing.p_value < 0.002, selection.spacing.allowance, 1.0)
    first, last = records.youngest[sets.series], records.oldest[sets.series]
    tried = ((sets.age <= _EARLY * last) & (sets.age >= 1.25 * first)).nonzero()[0]
    tried = tried[spread_out(sets.series[tried], records.size, 400)]
    series = sets.series[tried]
    cut = np.maximum(sets.age[tried], records.resolution[series] / 2)
    parts, reach = runs(edges(series, records.size)), np.minimum(_FOLLOWING * cut, last[tried])
    seen = np.append(0, np.bincount(sets.point, minlength=len(sets.age)).cumsum())
    before = seen[edges(sets.series, records.size)[series]]
    early, both = seen[tried + 1] - before, seen[places(sets.age, sets.parts, reach, parts)] - before
    ages, pairs = np.column_stack((cut, reach)).ravel(), series.repeat(2)
    entered, since_entry = _passed(records, records.start, ages, pairs)
    exposure = since_entry - _passed(records, records.end, ages, pairs)[1]
    share, later = exposure[::2] / exposure[1::2], both - early
    deviance = 2 * (
        special.xlogy(early, early / (both * share)) + special.xlogy(later, later / (both * (1 - share)))
    )
    # Where units enter late, the two stretches compare different units, whose frailties add to the noise.
    at_risk = sets.at_risk[tried]
    unlike = selection.frailty[series] * early / at_risk * np.maximum(1 - at_risk / entered[1::2], 0)
    shows = (early >= _FEWEST_FAILURES) & (early * (1 - share) >= _RATIO * later * share)
    shows &= np.isfinite(deviance) & (deviance > _DEVIANCE * (allowance[series] + unlike))
    series, deviance, cut = series[shows], deviance[shows], cut[shows]
    best = deviance == greatest(series, deviance, records.size, 0.0)[series]
    ends = greatest(series[best], cut[best], records.size, 0.0)
    return np.where(ends > 0, ends, np.nan)


def _passed(records: Histories, marks: Floats, ages: Floats, series: Ints) -> tuple[Ints, Floats]:
    """For each age, how many marks of its series it has passed, and the sum of age − mark over them."""
    ordered = marks[sorting(marks, records.window_runs)]
    passed = places(ordered, records.window_runs, ages, runs(edges(series, records.size)))
    count = passed - edges(records.window_series, records.size)[series]
    return count, np.where(count > 0, count * ages - running(ordered, records.window_runs)[passed - 1], 0.0)
