"""What a unit's own record says of its future: a gamma frailty that fades (Harvey and Fernandes, 1989).

Each year moves a unit's multiple toward what it had, and each year after lets it fall back toward 1. How far
units differ and how fast that fades are learnt from how well each choice forecast the units' next years.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import xlogy

from models.arrays import Floats, floats

# The variance as a multiple of what was expected, the share that lasts a year, and whether a piece takes its
# share of the record with it.
_SPREADS, _LASTING, _GOES = (
    grid.ravel()
    for grid in np.meshgrid([0.1, 0.3, 0.6, 1, 1.6, 3, 8], [0.3, 0.5, 0.65, 0.8, 0.9, 0.96, 1], [0, 1])
)
_LOG_PRIOR = -(np.log(_SPREADS) ** 2) / 2
_MOST_UNITS = 3_000  # of more, evenly spaced ones teach as much


@dataclass(frozen=True, slots=True)
class Frailty:
    """Each unit's multiple `now`, for the next year, with the `variance` of its log.

    The share `lasting` of its excess is left a year later.
    """

    now: Floats
    variance: Floats
    lasting: float

    def after(self, years: Floats, unit: np.ndarray) -> Floats:
        """At so many years from today. Unit −1 is new, and has no record."""
        return floats(1 + (np.append(self.now, 1)[unit] - 1) * self.lasting ** np.floor(years))


def fading_frailty(seen: Floats, due: Floats, replaced: Floats, variance: float) -> Frailty:
    """The arrays are years × units, oldest first, in Poisson's scale. `variance` is a guess of the frailty's.

    `replaced` is the share of a unit's failures that belongs to the pieces that it lost in that year.
    """
    some = (slice(None), slice(None, None, seen.shape[1] // _MOST_UNITS + 1))
    tried = (_GOES == 1) | replaced.any()
    choices = (variance * _SPREADS[tried], _LASTING[tried], _GOES[tried])
    scores = _filtered(seen[some], due[some], replaced[some], *(each[:, None] for each in choices))[2]
    scores += _LOG_PRIOR[tried]
    weights = np.exp(scores - scores.max())
    spread, lasting, goes = (np.average(each, weights=weights, keepdims=True)[:, None] for each in choices)
    mean, error, _ = _filtered(seen, due, replaced, spread, lasting, goes)
    return Frailty(mean[0], np.log1p(error[0] / mean[0] ** 2), float(lasting[0, 0]))


def _filtered(
    seen: Floats, due: Floats, replaced: Floats, variance: Floats, lasting: Floats, goes: Floats
) -> tuple[Floats, Floats, Floats]:
    """For each choice: the units' multiples next year, their variances, and how well it has forecast."""
    mean = np.ones((len(variance), seen.shape[1]))
    error, scores = mean * variance, np.zeros(len(variance))
    for had, usual, lost in zip(seen, due, replaced, strict=True):
        # A forecast's error grows with the frailty's, so a busy unit's failures count for less each.
        scores += (xlogy(had, mean) - usual * mean) @ (1 / (1 + float(np.median(variance)) * usual))
        rate = mean / error + usual
        mean = (mean * mean / error + had) / rate
        kept = lasting * (1 - goes * np.minimum(lost, 1))
        mean, error = 1 + kept * (mean - 1), kept**2 * mean / rate + (1 - kept**2) * variance
    return mean, error, scores
