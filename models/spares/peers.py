"""What parts of a like price say about a part with few issues of its own."""

from collections.abc import Iterator

import numpy as np

from models.arrays import Flags, Floats, Ints

FEWEST_PEERS = 20
_BAND, _MOST_BANDS = 150, 6  # the fewest parts in a band of price
_SHAPE = 8  # of each gamma of the mixture, at which neighbours overlap smoothly
_MEANS = 0.001 * 1.5 ** np.arange(27)  # issues a month, from one in a lifetime to one a day
_ROUNDS = 40  # of EM. Stopping early keeps the prior smooth.


def price_bands(prices: Floats) -> Ints:
    """Bands of about equal size. Parts with no price have their own, or join the middle one if few."""
    is_priced = prices > 0
    bands = min(int(is_priced.sum()) // _BAND, _MOST_BANDS)
    if not bands:
        return np.zeros(len(prices), dtype=np.int64)
    edges = np.quantile(prices[is_priced], np.arange(1, bands) / bands)
    unpriced = bands if np.count_nonzero(~is_priced) >= _BAND else bands // 2
    return np.where(is_priced, np.searchsorted(edges, prices), unpriced)


def each_band(bands: Ints) -> Iterator[Flags]:
    return (bands == band for band in np.unique(bands))


def posterior(issues: Floats, months: Floats, is_peer: Flags) -> tuple[Floats, Floats]:
    """Each part's mean rate and its relative variance, under a mixture of gammas fitted to the other parts.

    One gamma would drag a busy part down to its idle peers. A mixture has room for both (Robbins' empirical
    Bayes), and a part that is like no other meets a prior that is flat in the log.
    """
    shape, time = issues[:, None] + _SHAPE, months[:, None] + _SHAPE / _MEANS
    logs = -_SHAPE * np.log(_MEANS) - shape * np.log(time)
    likelihood = np.exp(logs - logs.max(axis=1, keepdims=True))
    seen, flat = likelihood[is_peer], 1 / len(_MEANS)
    weights = np.ones(len(_MEANS))
    for _ in range(_ROUNDS):
        weights = flat + weights * np.einsum("pk,p->k", seen, 1 / np.einsum("pk,k->p", seen, weights))
    own = _normalised(likelihood * weights) * is_peer[:, None]
    belief = _normalised(likelihood * np.maximum(weights - own, flat))
    mean = (belief * shape / time).sum(axis=1)
    return mean, (belief * shape * (shape + 1) / time**2).sum(axis=1) / mean**2 - 1


def _normalised(rows: Floats) -> Floats:
    return np.asarray(rows / rows.sum(axis=1, keepdims=True), dtype=float)
