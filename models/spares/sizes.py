"""The sizes in which parts are issued. A part with few issues borrows from those of a like price."""

from dataclasses import dataclass

import numpy as np

from models.arrays import Flags, Floats, ratio, sums
from models.spares.distribution import Sizes
from models.spares.history import Issues
from models.spares.peers import FEWEST_PEERS, each_band

_UNSEEN = 2  # issues' worth of sizes that a part has not shown yet
_BANDS = np.array([0, 0.1, 0.25, 0.4, 0.55, 0.7, 0.82, 0.91, 0.97, 1])  # that sum up those sizes
_MOST_CREDIT = 10  # issues


@dataclass(frozen=True, slots=True)
class Batches:
    """By part: the mean size, its ratio to the mean seen, and the sizes' squared coefficient of variation.

    `credit` is the issues' worth of its peers' evidence on the mean. `shapes` are the sizes over their mean.
    """

    mean: Floats
    correction: Floats
    variation: Floats
    credit: Floats
    shapes: Sizes

    def sizes(self, mean: Floats) -> Sizes:
        return Sizes(self.shapes.part, self.shapes.size * mean[self.shapes.part], self.shapes.chance)


def batches_of(issues: Issues) -> Batches:
    """From issues that are net of returns."""
    members = list(each_band(issues.bands))
    found = [_of_band(issues.of(is_member)) for is_member in members]
    figures = np.empty((4, issues.parts))
    for is_member, own in zip(members, found, strict=True):
        figures[:, is_member] = own.mean, own.correction, own.variation, own.credit
    part = np.concatenate([np.flatnonzero(m)[own.shapes.part] for m, own in zip(members, found, strict=True)])
    size, chance = np.hstack([[own.shapes.size, own.shapes.chance] for own in found])
    mean, correction, variation, credit = figures
    return Batches(mean, correction, variation, credit, Sizes.sorted(part, size, chance))


def _of_band(issues: Issues) -> Batches:
    parts = issues.parts
    count = np.bincount(issues.part, minlength=parts).astype(float)
    seen = ratio(sums(issues.part, issues.quantity, parts), count)
    seen[count == 0] = _usual_size(seen, count)
    relative = issues.quantity / seen[issues.part]
    own = ratio(sums(issues.part, (relative - 1) ** 2, parts), count - 1)
    # A part that has come in one size three times running is sold that way.
    is_fixed = (count >= 3) & (own < 1e-12)
    unseen, chances = _unseen(relative, count[issues.part], ~is_fixed[issues.part])
    correction, credit = _toward_peers(seen, count * ~is_fixed, float(chances @ unseen**2 - 1))
    doubted = np.flatnonzero(~is_fixed)
    part = np.concatenate([issues.part, np.repeat(doubted, len(unseen))])
    weight = np.concatenate([np.ones(len(relative)), np.tile(_UNSEEN * chances, len(doubted))])
    size = np.concatenate([relative, np.tile(unseen, len(doubted))])
    shapes = Sizes.sorted(part, size, weight)
    variation = np.maximum(shapes.moment(2, parts) - 1, 0)
    return Batches(seen * correction, correction, variation, np.full(parts, credit), shapes)


def _usual_size(seen: Floats, count: Floats) -> float:
    """For a part never issued: its peers' median, or one piece if they are few."""
    return float(np.median(seen[count > 0])) if np.count_nonzero(count) >= FEWEST_PEERS else 1.0


def _unseen(relative: Floats, count: Floats, is_varied: Flags) -> tuple[Floats, Floats]:
    """How sizes lie around their part's true mean. Around the mean seen they lie closer, so are stretched."""
    usable = is_varied & (count > 1)
    if not usable.any():
        return np.ones(1), np.ones(1)
    n = count[usable]
    spread = np.sort(relative[usable] ** np.sqrt((n + 1) / (n - 1)))
    running = np.interp(_BANDS * len(spread), np.arange(len(spread) + 1), np.append(0, np.cumsum(spread)))
    chances = np.diff(_BANDS)
    return np.diff(running) / running[-1] / chances, chances


def _toward_peers(seen: Floats, count: Floats, variation: float) -> tuple[Floats, float]:
    """The posterior mean size over the mean seen, with log sizes as a random effect of the part."""
    known = count > 0
    if variation <= 1e-9 or not known.any():
        return np.ones(len(seen)), 0.0
    error = np.log1p(ratio(variation, count))
    logs = np.log(seen) + error / 2  # the log of a noisy mean is low by half its variance
    if known.sum() < FEWEST_PEERS:
        return np.exp(error / 2), 0.0
    centre = float(np.average(logs[known], weights=count[known].clip(0, 5)))
    between = max(float(np.mean((logs - centre)[known] ** 2 - error[known])), variation / _MOST_CREDIT)
    kept = between / (between + error)
    posterior = centre + kept * (logs - centre) + kept * error / 2
    return np.where(known, np.exp(posterior) / seen, 1.0), variation / between
