"""How much of a unit's age a repair leaves: Kijima's q, by profile likelihood."""

import numpy as np

from models.distributions import Floats
from models.reliability.estimates import Z95, Estimate, ProcessFit, only_where
from models.reliability.gaps import GapFit, Gaps, fit_gaps
from models.reliability.segments import Flags, first_that, total

_FEWEST_REPEATS = 30
_DROP = Z95**2 / 2  # of the log likelihood, at the ends of a 95% interval
_ROOT, _LIKELIHOOD, _SHAPE = (
    0,
    1,
    2,
)  # rows of a point on the profile, which is searched in the cube root of q


@np.errstate(all="ignore")
def kijima_fit(gaps: Gaps, as_new: GapFit, as_old: GapFit, exponential: Floats) -> ProcessFit[Floats]:
    """Fitted only where age matters at all, since with exponential gaps every q fits alike."""
    repeats = total(gaps.series, gaps.is_failure & (gaps.since > 0), gaps.size)
    ends = np.stack([_point(np.zeros(gaps.size), as_new), _point(np.ones(gaps.size), as_old)], axis=1)
    ages = ends[_LIKELIHOOD].max(axis=0) - exponential > 3
    tried = (repeats >= _FEWEST_REPEATS) & ages
    best, low, high = _profile(gaps.of_series(tried), ends) if tried.any() else [ends[:, 0]] * 3
    known = tried & ((low[_ROOT] > 0) | (high[_ROOT] < 1)) & np.isfinite(best).all(axis=0)
    reason = first_that(
        gaps.size,
        (repeats < _FEWEST_REPEATS, f"It needs {_FEWEST_REPEATS} failures that follow a repair."),
        (~ages, "The risk does not change with age, so the effect of a repair cannot be seen."),
        (~known, "The data cannot tell a repair that makes as new from one that leaves as old."),
    )
    return ProcessFit(
        "kijima",
        reason,
        shape=only_where(known, _widened(best, low, high, _SHAPE)),
        scale=only_where(known, _widened(best, low, high, _SHAPE + 1)),
        age_retained=only_where(known, Estimate(best[_ROOT] ** 3, low[_ROOT] ** 3, high[_ROOT] ** 3)),
    )


def _point(root: Floats, fitted: GapFit) -> Floats:
    logs = fitted.logs()
    return np.array([root, np.where(np.isfinite(logs[0]), fitted.fit.log_likelihood, -np.inf), *logs])


def _profile(gaps: Gaps, points: Floats) -> list[Floats]:
    """The best point, and those at the two ends of the interval. `points` is rows × tried × series."""

    def tried(root: Floats, wanted: Flags) -> Floats:
        guess = np.exp(_at(points, points[_LIKELIHOOD].argmax(axis=0))[_SHAPE])
        return _point(root, fit_gaps(gaps.of_series(wanted), root**3, guess))

    def added(point: Floats) -> Floats:
        more = np.concatenate((points, point[:, None]), axis=1)
        order = np.where(np.isfinite(more[_LIKELIHOOD]), more[_ROOT], np.inf).argsort(axis=0, kind="stable")
        return np.take_along_axis(more, order[None], axis=1)

    for step in (0.3, 0.6, 0.85):
        points = added(tried(np.full(gaps.size, step), np.ones(gaps.size, dtype=bool)))
    for _ in range(6):
        root, wanted = _next_root(points)
        points = added(tried(root, wanted)) if wanted.any() else points
    for side in (-1, 1):
        root = _end(points, side)[_ROOT]
        points = added(tried(root, (root > 0) & (root < 1)))
    return [_at(points, points[_LIKELIHOOD].argmax(axis=0)), _end(points, -1), _end(points, 1)]


def _at(points: Floats, index: np.ndarray) -> Floats:
    return points[:, index, np.arange(points.shape[2])]


def _next_root(points: Floats) -> tuple[Floats, Flags]:
    """The top of the parabola through the best point and its neighbours, and whether it is worth a try."""
    count, top = np.isfinite(points[_LIKELIHOOD]).sum(axis=0), points[_LIKELIHOOD].argmax(axis=0)
    middle = np.maximum(np.minimum(top, count - 2), 1)
    (x0, y0), (x1, y1), (x2, y2) = (_at(points[:2], middle + step) for step in (-1, 0, 1))
    rise, bend = (y1 - y0) / (x1 - x0), ((y2 - y1) / (x2 - x1) - (y1 - y0) / (x1 - x0)) / (x2 - x0)
    root = (x0 + x1) / 2 - rise / (2 * bend)
    wanted = (bend < 0) & (root > x0) & (root < x2) & (np.abs(root - _at(points, top)[_ROOT]) > 1e-4)
    return np.where(wanted, root, 0.0), wanted


def _end(points: Floats, side: int) -> Floats:
    """Where the likelihood has dropped enough, by interpolating the square root of the drop."""
    count, likelihood = np.isfinite(points[_LIKELIHOOD]).sum(axis=0), points[_LIKELIHOOD]
    depth = np.sqrt((likelihood.max(axis=0) - likelihood) / _DROP)
    inside = depth <= 1
    last = inside.argmax(axis=0) if side < 0 else len(inside) - 1 - inside[::-1].argmax(axis=0)
    beyond = np.clip(last + side, 0, np.maximum(count - 1, 0))
    near, far = _at(depth[None], last)[0], _at(depth[None], beyond)[0]
    share = np.where(beyond == last, 0.0, (1 - near) / (far - near))
    return np.asarray(_at(points, last) + share * (_at(points, beyond) - _at(points, last)))


def _widened(best: Floats, low: Floats, high: Floats, row: int) -> Estimate[Floats]:
    """A Weibull parameter whose interval also allows for how it moves with q."""
    moves, own = np.array([low[row], high[row]]) - best[row], Z95**2 * best[row + 2]
    down, up = (np.sqrt(own + np.maximum((side * moves).max(axis=0), 0) ** 2) for side in (-1, 1))
    return Estimate(np.exp(best[row]), np.exp(best[row] - down), np.exp(best[row] + up))
