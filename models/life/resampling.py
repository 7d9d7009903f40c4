"""An interval for the economic life, from resampling whole units."""

from dataclasses import replace

import numpy as np
from scipy.special import ndtr, stdtrit

from models.arrays import Floats, Ints, floats
from models.life.curves import CostCurve, Ownership
from models.life.fitting import GROWTHS, Candidates, design
from models.life.panel import Panel

LONGEST = 10.0  # no life is given beyond this multiple of the oldest fitted age
_RESAMPLES = 600
_MOST_GROUPS = 500  # a larger fleet is resampled in random groups of whole units
_AGES = np.geomspace(1e-3, LONGEST, 300)
_EXPONENTIALS = 3 + np.arange(GROWTHS.size)
_PAIRS = np.array(
    [(row, column) for row in range(3) for column in range(3)]
    + [(0, column) for column in _EXPONENTIALS]
    + [(column, column) for column in _EXPONENTIALS]
)


def life_interval(
    panel: Panel,
    candidates: Candidates,
    ownership: Ownership,
    form: str | None,
    random: np.random.Generator,
    warranty: CostCurve,
) -> tuple[float, float]:
    """The 95% percentile interval, widened for few units. An end that the data do not set is infinite.

    Each resample chooses its form anew, so the doubt about the form is in the interval. So is that of
    the costs' adjustment. `warranty` is a curve of no cost beyond its warranty.
    """
    normal, target = candidates.weighted.unit_terms(design(panel), _PAIRS)
    totals = _resampled_sums(np.hstack([normal, target])[panel.exposure.any(axis=1)], random)
    doubts = candidates.weighted.doubts @ design(panel)
    totals[:, len(_PAIRS) :] += random.standard_normal((_RESAMPLES, len(doubts))) @ doubts
    coefficients = _refit(totals[:, : len(_PAIRS)], totals[:, len(_PAIRS) :], candidates.bend_needed, form)
    lives = np.sort(_lives(coefficients, float(panel.edges[-1]), ownership, warranty))
    tail = ndtr(stdtrit(candidates.freedom, 0.025) * np.sqrt(1 + 1 / candidates.freedom))
    outside = max(int(tail * (_RESAMPLES + 1)) - 1, 0)
    return float(lives[outside]), float(lives[-1 - outside])


def _resampled_sums(terms: Floats, random: np.random.Generator) -> Floats:
    if len(terms) > _MOST_GROUPS:
        starts = np.arange(_MOST_GROUPS) * len(terms) // _MOST_GROUPS
        terms = np.add.reduceat(terms[random.permutation(len(terms))], starts)
    groups = len(terms)
    drawn = random.integers(groups, size=(_RESAMPLES, groups)) + groups * np.arange(_RESAMPLES)[:, None]
    return floats(np.bincount(drawn.ravel(), minlength=drawn.size)).reshape(drawn.shape) @ terms


def _refit(normal: Floats, target: Floats, bend_needed: Floats, form: str | None) -> Floats:
    """Each resample's chosen curve, as coefficients of the design's columns."""
    powers = normal[:, :9].reshape(-1, 3, 3)
    line, quadratic, exponential = (np.zeros_like(target) for _ in range(3))
    for coefficients, terms in ((line, 2), (quadratic, 3)):
        matrix = powers[:, :terms, :terms] * (1 + 1e-12 * np.eye(terms))
        coefficients[:, :terms] = np.linalg.solve(matrix, target[:, :terms, None])[..., 0]
    _fill_exponential(exponential, normal, target)
    if form:
        return {"linear": line, "quadratic": quadratic, "exponential": exponential}[form]
    options = np.stack([line, quadratic, exponential])
    explained = np.sum(options * target, axis=2)
    explained[1:] -= np.where(options[1:, :, 2] < 0, bend_needed[1], bend_needed[0])
    return floats(options[np.argmax(explained, axis=0), np.arange(len(target))])


def _fill_exponential(coefficients: Floats, normal: Floats, target: Floats) -> None:
    ones, (cross, squares) = normal[:, :1], np.split(normal[:, 9:], 2, axis=1)
    rise = target[:, 3:] - cross * target[:, :1] / ones
    slope = rise.clip(min=0) / (squares - cross**2 / ones).clip(min=1e-12 * ones)
    rows, best = np.arange(len(target)), np.argmax(slope * rise, axis=1)
    coefficients[rows, 3 + best] = slope[rows, best]
    coefficients[:, 0] = (target[:, 0] - slope[rows, best] * cross[rows, best]) / ones[:, 0]


def _lives(coefficients: Floats, oldest: float, ownership: Ownership, warranty: CostCurve) -> Floats:
    """As `economic_life` for many curves at once: the excess over the average is linear in them."""
    ages = oldest * _AGES
    columns = [CostCurve(1, 0), CostCurve(0, 1 / oldest), CostCurve(0, 0, oldest**-2)]
    columns += [CostCurve(0, np.exp(-growth), scale=oldest / growth) for growth in GROWTHS]
    columns = [*(replace(column, warranty=warranty.warranty) for column in columns), warranty]
    coefficients = np.column_stack([coefficients, np.ones(len(coefficients))])
    annuity = ownership.annuity(ages)
    rises = [column.rate(ages) * annuity - column.cumulative(ages, ownership.discount) for column in columns]
    excess = (
        coefficients @ np.array(rises) + ownership.holding_rate(ages) * annuity - ownership.net_price(ages)
    )
    crossings = (excess[:, :-1] <= 0) & (excess[:, 1:] > 0)
    found = np.flatnonzero(crossings.any(axis=1))
    step: Ints = np.argmax(crossings[found], axis=1)
    below, above = excess[found, step], excess[found, step + 1]
    lives = np.where(excess[:, 0] > 0, 0.0, np.inf)
    lives[found] = ages[step] + (ages[step + 1] - ages[step]) * below / (below - above)
    return lives
