"""Each part's rate of demand, how well it is known, and how fast the fleet's rates drift."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from scipy import special

from models.arrays import Flags, Floats, Ints, ratio, recency, sums, weighted
from models.spares.distribution import Demand, Sizes
from models.spares.history import History, Issues, history_of
from models.spares.peers import FEWEST_PEERS, each_band, posterior
from models.spares.sizes import Batches, batches_of
from models.units import YEAR

_HALF_LIVES = np.array([6, 9, 13, 18, 27, 48, 120, 1200])  # months
_DRIFTS = np.array([0, 0.05, 0.1, 0.15, 0.22, 0.3, 0.4, 0.55, 0.75, 1])  # of a rate in a year, relative
# Before any backtest: a memory of a few years, and a drift of about a tenth.
_PRIOR = -0.5 * (
    np.log(np.minimum(_HALF_LIVES, 120) / 36)[:, None] ** 2 + np.log((_DRIFTS + 0.03) / 0.13) ** 2
)
_YEAR_WORTH = 100  # parts; a year's luck is common to them all, so one year can only say so much
SHORTEST = 6  # months of records from which a past forecast is scored
_MOST_SCORED = 5000  # parts; more would add nothing to a year's worth
_STEADYING = 10  # issues, added to both sides of a ratio
_LEVEL = 0.95
_USUAL_LOSS = 0.46  # in standard deviations: p(1 − p) over a normal's density at its quantile
_LOG_VARIANCES = np.linspace(-14, 2, 200)
_GAMMA_QUANTILES = special.gammaincinv(np.exp(-_LOG_VARIANCES), _LEVEL) * np.exp(_LOG_VARIANCES)


@dataclass(frozen=True, slots=True)
class Rates:
    """By part: pieces a month, the variance per piece that chance adds, and the rate's relative variance.

    `drift` is the relative variance that a year adds to the rate.
    """

    rate: Floats
    noise: Floats
    doubt: Floats
    drift: Floats
    sizes: Sizes

    def over(self, months: Floats | float) -> Demand:
        """Demand over a period. Part of the drift has happened already, and the rest grows with time."""
        mean = self.rate * months
        drift = self.drift * (2 + np.asarray(months) / YEAR) / 3
        return Demand(mean, self.noise * mean + (self.doubt + drift) * mean**2, self.sizes)

    def times(self, factor: Floats) -> Self:
        return replace(self, rate=self.rate * factor)

    @property
    def lines(self) -> Floats:
        """Issues a month."""
        return ratio(self.rate, self.sizes.moment(1, len(self.rate)))

    def of(self, parts: Ints) -> Self:
        rate, noise, doubt, drift = (v[parts] for v in (self.rate, self.noise, self.doubt, self.drift))
        return type(self)(rate, noise, doubt, drift, self.sizes.of(parts))

    def merged(self, into: Ints, parts: int) -> Self:
        """The sums of demands that only drift together. `into` numbers the sum that each belongs to."""
        rate, sizes = sums(into, self.rate, parts), self.sizes
        share = ratio(self.rate, rate[into], 1 / np.bincount(into)[into])
        return type(self)(
            rate,
            sums(into, share * self.noise, parts),
            sums(into, share**2 * self.doubt, parts),
            sums(into, share * self.drift, parts),
            Sizes.sorted(into[sizes.part], sizes.size, sizes.chance * (self.lines[sizes.part] + 1e-12)),
        )

    def split(self, part: Ints, share: Floats) -> Self:
        """The reverse of `merged`. A share has as much of the evidence."""
        own = self.of(part)
        return replace(own, rate=own.rate * share, doubt=ratio(own.doubt, share))

    def at_upper_bound(self) -> Self:
        """The rate at the top of its two-sided 95% interval, χ²(0.975; 2r + 2) / 2T, and then certain."""
        events = np.maximum(ratio(1, self.doubt), 0.5)
        factor = special.gammaincinv(events + 0.5, 0.975) / events
        return replace(self, rate=self.rate * factor, doubt=np.zeros(len(events)))


def joined(groups: Sequence[Rates]) -> Rates:
    """The parts of several groups, one after another."""
    offsets = np.cumsum([0, *(len(group.rate) for group in groups)])
    sizes = Sizes(
        np.concatenate([group.sizes.part + offset for group, offset in zip(groups, offsets, strict=False)]),
        np.concatenate([group.sizes.size for group in groups]),
        np.concatenate([group.sizes.chance for group in groups]),
    )
    rate, noise, doubt, drift = np.hstack([[g.rate, g.noise, g.doubt, g.drift] for g in groups])
    return Rates(rate, noise, doubt, drift, sizes)


@dataclass(frozen=True, slots=True)
class Memory:
    """How fast a fleet's demand forgets its past."""

    half_life: float
    drift: float


class Learner:
    """Learns a fleet's `Memory` from the years that were over by a given month.

    `growth` gives, for a month and a half-life, the change in each part's rate that was foreseen then.
    That much is not drift, nor is a known step, whose month `stepped` gives by part, or NaN.
    """

    def __init__(
        self,
        issues: Issues,
        growth: Callable[[int, float], Floats] | None = None,
        stepped: Floats | None = None,
    ) -> None:
        self._issues, self._growth = issues, growth
        self._stepped = np.full(issues.parts, np.nan) if stepped is None else stepped
        self._histories: dict[int, History] = {}
        self._is_scored = np.arange(issues.parts) % (issues.parts // _MOST_SCORED + 1) == 0
        self._batches: dict[int, Batches] = {}
        self._rates: dict[int, Rates] = {}
        self._scores: dict[tuple[int, int], Floats] = {}

    def history(self, month: int) -> History:
        if month not in self._histories:
            if self._issues.parts > _MOST_SCORED and len(self._histories) > 1:  # each is large
                del self._histories[max(self._histories, key=lambda kept: abs(kept - month))]
            self._histories[month] = history_of(self._issues.before(month))
        return self._histories[month]

    def batches(self, month: int) -> Batches:
        if month not in self._batches:
            self._batches[month] = batches_of(self.history(month).issues)
        return self._batches[month]

    def memory(self, month: int) -> Memory:
        """The posterior mean over a grid, from how each choice would have fared in the last years."""
        years = [(start, start + YEAR) for start in range(month - YEAR, 0, -YEAR)[:4]]
        usable = [(start, end) for start, end in years if self._issues.watched[:start].sum() >= SHORTEST]
        if not usable and (watched := self._issues.watched[:month].sum()) >= SHORTEST:
            usable = [(month - round(watched / 2), month)]
        total = _PRIOR + sum(self._score(*period) for period in usable)
        belief = np.exp(total - total.max())
        belief /= belief.sum()
        return Memory(
            float(np.exp(belief.sum(axis=1) @ np.log(_HALF_LIVES))), float(belief.sum(axis=0) @ _DRIFTS) ** 2
        )

    def rates(self, month: int) -> Rates:
        if month not in self._rates:
            self._rates[month] = self._estimated(month)
        return self._rates[month]

    def _estimated(self, month: int) -> Rates:
        history, memory = self.history(month), self.memory(month)
        batches = self.batches(month)
        rate, noise, doubt = _estimate(history, batches, memory.half_life)
        rate = np.where(history.counts.any(axis=1), rate, rate * self._awakening(month, memory.half_life))
        sizes = batches.sizes(_size(history, batches, recency(month, memory.half_life)))
        return Rates(rate, noise, doubt, np.full(len(rate), memory.drift), sizes)

    def _awakening(self, month: int, half_life: float) -> float:
        """Last year's issues of the listed parts that were unused until then, over those foreseen."""
        origin = month - YEAR
        if origin <= 0 or self._issues.watched[:origin].sum() < SHORTEST:
            return 1.0
        then, batches = self.history(origin), self.batches(origin)
        is_old = self.history(month).exposure[:, :origin].any(axis=1)  # a new part was not idle
        idle = self._issues.is_listed & is_old & ~then.counts.any(axis=1)
        if np.count_nonzero(idle) < FEWEST_PEERS:
            return 1.0
        lines = _estimate(then, batches, half_life)[0] / _size(then, batches, recency(origin, half_life))
        foreseen = lines[idle].sum() * self._issues.watched[origin:month].sum()
        return float((self.history(month).counts[idle, origin:].sum() + _STEADYING) / (foreseen + _STEADYING))

    def _score(self, origin: int, end: int) -> Floats:
        if (origin, end) not in self._scores:
            sample = self._issues.of(self._is_scored)
            history, later = history_of(sample.before(origin)), sample.before(end).net()
            actual = sums(later.part, later.quantity * (later.month >= origin), later.parts)
            months = self._issues.watched[origin:end].sum()
            growth = np.ones((len(_HALF_LIVES), len(actual)))
            if self._growth:
                growth = np.array([self._growth(origin, life)[self._is_scored] for life in _HALF_LIVES])
            step = self._stepped[self._is_scored]
            known = history.counts.any(axis=1) & ~((origin - YEAR <= step) & (step < end))
            self._scores[origin, end] = _scores(history, known, actual, months * growth)
        return self._scores[origin, end]


def _estimate(history: History, batches: Batches, half_life: float) -> tuple[Floats, Floats, Floats]:
    """A posterior for the rate of issues, from discounted months, times their mean size."""
    weights = recency(history.counts.shape[1], half_life)
    size = _size(history, batches, weights)
    watched = history.issues.watched
    weights *= ratio(watched @ weights, watched @ weights**2, 1)  # to Kish's effective sample size
    issues, months = weighted(history.counts, weights), weighted(history.exposure, weights)
    # Jeffreys' half an issue is spread over the whole record, and so is discounted with it.
    events = issues + 0.5 * ratio(months, history.exposure.sum(axis=1), 1)
    rate, doubt, is_known = ratio(events, months), 1 / events, history.is_known
    for band in each_band(history.issues.bands):
        if np.count_nonzero(is_known[band]) >= FEWEST_PEERS and issues[band].any():
            rate[band], doubt[band] = posterior(issues[band], months[band], is_known[band])
    noise = np.maximum(history.dispersion * (1 + batches.variation) * size, np.minimum(size, 1))
    of_size = batches.variation / (np.maximum(issues, 1) + batches.credit)
    return rate * size, noise, history.dispersion * (doubt + of_size)


def _size(history: History, batches: Batches, weights: Floats) -> Floats:
    """The recent mean size, with one issue's worth of the long run."""
    recent = weighted(history.pieces, weights) * batches.correction + batches.mean
    return recent / (weighted(history.counts, weights) + 1)


def _scores(history: History, known: Flags, actual: Floats, spans: Floats) -> Floats:
    """By half-life and drift, how well a 95% stock would have done, as a log quasi-likelihood.

    The loss is the quantile's own: a piece short costs 19 times a piece over. The full likelihood would
    widen every stock to account for the parts that fell out of use. `spans` are the months of use
    foreseen, by half-life and part.
    """
    batches = batches_of(history.issues)
    rate, noise, doubt = (values[known] for values in _estimate(history, batches, _HALF_LIVES[3]))
    usual = rate * spans[3, known]
    scale = _USUAL_LOSS * np.sqrt(noise * usual + doubt * usual**2 + 1e-12)
    scores = []
    for half_life, months in zip(_HALF_LIVES, spans[:, known, None], strict=True):
        rate, noise, doubt = (values[known, None] for values in _estimate(history, batches, half_life))
        mean = rate * months + 1e-12
        relative = noise / mean + doubt + _DRIFTS**2
        stock = mean * np.interp(np.log(relative), _LOG_VARIANCES, _GAMMA_QUANTILES)
        short = actual[known, None] - stock
        scores.append(-np.sum(np.maximum(_LEVEL * short, (_LEVEL - 1) * short) / scale[:, None], axis=0))
    return ratio(scores, 1 + len(scale) / _YEAR_WORTH)
