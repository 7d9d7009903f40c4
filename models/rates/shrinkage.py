"""Spike-and-slab priors, by a form of expectation propagation (Minka, 2001).

A term is either negligible or of one of several sizes. The fit averages over those, each by its evidence, so
that no test lets a term in or keeps it out, and the doubt about it stays in the errors.
"""

from dataclasses import dataclass

import numpy as np

from models.arrays import Floats, Ints

SIZES = np.array([0.03, 0.25, 0.5, 1, 2, 4]) ** 2  # of a term's variance; the first is the spike
SLAB = np.array([0, 0.15, 0.25, 0.3, 0.2, 0.1])  # their chances, if the term matters
JUMP = 0.45  # the standard deviation of a jump in a log rate
_JUMPS = np.array([0, JUMP**2])[:, None, None, None]
_CENTRES = np.array([0.7, 0.3])[:, None, None]  # the chances that a term is about its `mean`, and about 0
_LEAST_PRECISION = 0.02  # of a site, as a share of what the records give


@dataclass(frozen=True, slots=True)
class Prior:
    """Each coefficient belongs to a `term`, which matters with the chance `presence`. Terms are in order.

    If it does, the coefficient has about this `variance` around its `mean`, or around 0. Besides, it may be a
    jump, with the chance `jumps`.
    """

    mean: Floats
    variance: Floats
    jumps: Floats
    term: Ints
    presence: Floats


@dataclass(frozen=True, slots=True)
class Sites:
    """The normal that stands in for each coefficient's prior, and gives it the same posterior mean.

    `widened` is the precision that gives the posterior's variance. As a prior, that one could run away.
    `sizes` is each term's posterior mean among `SIZES`, and `borrowed` its chance of being about its mean.
    """

    precision: Floats
    centre: Floats
    widened: Floats
    sizes: Floats
    borrowed: Floats


def first_sites(prior: Prior) -> Sites:
    precision, ones = 1 / (prior.variance + prior.jumps * JUMP**2), np.ones(len(prior.presence))
    return Sites(precision, prior.mean, precision, ones, ones)


def updated(prior: Prior, sites: Sites, mode: Floats, error: Floats, damping: float) -> Sites:
    """From each coefficient's posterior `mode` and its variance `error` under the present sites."""
    precision, shift = (
        np.maximum(1 / error - sites.precision, 0),
        mode / error - sites.precision * sites.centre,
    )
    # The axes are: usual or a jump; about the mean or about 0; the term's size; the coefficient.
    variance = SIZES[:, None] * prior.variance + _JUMPS * (prior.jumps > 0)
    centre = np.array([prior.mean, 0 * mode])[:, None] if prior.mean.any() else prior.mean[None, None]
    kept, left = 1 / (1 + variance * precision), shift - precision * centre
    logs = left * left * variance * kept / 2
    highest = np.maximum(*logs)
    weights = (
        np.exp(logs - highest) * np.sqrt(kept) * np.array([1 - prior.jumps, prior.jumps])[:, None, None]
        + 1e-300
    )
    either = weights[0] + weights[1]
    heads = np.searchsorted(prior.term, np.arange(len(prior.presence)))
    choices = np.add.reduceat(np.log(either) + highest + centre * (shift + left) / 2, heads, axis=-1)
    choices = np.exp(choices - choices.max(axis=(0, 1))) * _CENTRES[: len(choices)]
    choices *= SLAB[:, None] * prior.presence + (SLAB == 0)[:, None] * (1 - prior.presence) + 1e-300
    choices /= choices.sum(axis=(0, 1))
    weights *= choices[..., prior.term] / either

    def mean_of(values: Floats) -> Floats:
        return np.asarray((weights * values).reshape(-1, len(mode)).sum(axis=0))

    means, total, narrowed = centre + left * variance * kept, mean_of(kept), mean_of(variance * kept)
    own, spread = total / narrowed, narrowed + mean_of((means - mean_of(means)) ** 2)
    return Sites(
        sites.precision ** (1 - damping) * own**damping,
        sites.centre + damping * (mean_of(kept * centre) / total - sites.centre),
        np.minimum(own, np.maximum(1 / spread - precision, _LEAST_PRECISION * precision)),
        SIZES @ choices.sum(axis=0),
        choices[0].sum(axis=0),
    )
