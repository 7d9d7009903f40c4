"""What moves a rate: age, usage against time, the season, the calendar, the year bought and the roster.

Age, calendar and year bought are random walks with heavy tails, as in the Bayesian age-period-cohort model
(Berzuini and Clayton, 1994). The calendar is 0 today, and the roster's terms for what is now being bought.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from scipy.special import chdtrc

from models.arrays import Flags, Floats, Ints, floats, ratio, sums
from models.history.history import History
from models.history.prices import is_recent_purchase
from models.history.records import Groups
from models.rates.regression import Design
from models.rates.shrinkage import SIZES, SLAB, Prior
from models.units import DAYS_PER_YEAR, YEAR

BOUGHT = "year bought"
_AGE_KNOWN = "\nage known"  # no header has a line break
LONGEST = 10.0  # times the oldest age watched; from there on a rate is held
_KNOTS = np.append(np.linspace(0, 1, 9) ** 2, [1.3, 1.7, 2.5, 4, LONGEST])  # close where early failures are
_HELD = _KNOTS.clip(max=1)
_YOUNG = 0.05  # keeps the logs of a line, and of age, finite
_USUAL_YEARS = 12  # of a life
_MOST_COLUMNS = 6  # of the roster, for speed
_MOST_YEARS_BOUGHT = 30
_MONTHS = 2 * np.pi * (np.arange(YEAR) + 0.5) / YEAR
_HARMONICS = np.column_stack([wave(cycles * _MONTHS) for cycles in (1, 2) for wave in (np.cos, np.sin)])


@dataclass(frozen=True, slots=True)
class Expected:
    """Before the records: the chance that a term matters, the standard deviation of its log if it does, and
    the chance of a jump. For wear and the walks in time, the last two are for a year."""

    presence: float
    sd: float
    jumps: float = 0.0


PRIOR = {
    "intercept": Expected(1, 1e3),
    "wear": Expected(0.8, 0.12),
    "shape": Expected(0.2, 0.3),
    "first": Expected(0.2, 0.7),
    "early": Expected(0.2, 0.5),
    "age": Expected(0.2, 0.1, 0.005),
    "beyond": Expected(1, 0.1),
    "pace": Expected(0.5, 0.4),
    "season": Expected(0.6, 0.07),
    "level": Expected(0.8, 0.08, 0.02),
    "shock": Expected(0.3, 0.04, 0.04),
    BOUGHT: Expected(0.2, 0.08, 0.01),
    "group": Expected(0.3, 0.25),
}
CARRIED = 0.3  # of the last period's shock, which may yet turn out to be the start of a step
_SETTLING = 1.0  # what a rate's log may do as a new fleet's age grows e-fold; it fades with the years watched


@dataclass(frozen=True, slots=True)
class Factor:
    """Units in groups. `effects` turns its coefficients, at `place`, into each group's log rate.

    `mix` has the groups' shares among the units now being bought.
    """

    groups: Groups
    effects: Floats
    mix: Floats
    place: slice


@dataclass(frozen=True, slots=True)
class Terms:
    """The coefficients of one fleet's rates, which all its series share. `places` names the first ones.

    The effects are at each of the `knots`, in each period and in the years ahead, and then of pace. `linear`
    gives them but for wear and the season. `months` has each period's share of the 12 months after today.
    A unit of unknown age is always of the `usual_age`. The last unit is one yet to be bought.
    """

    knots: Floats
    usual_age: float
    is_aged: Flags
    linear: Floats
    months: Floats
    z: Floats
    places: Mapping[str, slice]
    factors: Mapping[str, Factor]
    prior: Prior

    @property
    def oldest(self) -> float:
        return float(self.knots[-1] / LONGEST)

    @property
    def own(self) -> int:
        """The coefficients that are not the units'."""
        return int(self.linear.shape[1])

    @property
    def ahead(self) -> int:
        """The place of the years ahead among the effects."""
        return len(self.linear) - 2

    def effects(self, coefficients: Floats) -> tuple[Floats, Floats]:
        """And their derivatives. Wear is a line in age, kept above 0. Past the ages watched, a fall stops."""
        slopes, knots, usual = self.linear.copy(), len(_KNOTS), self.usual_age / self.oldest
        wear, shape = coefficients[1:3]
        is_rising = wear * (1 + _YOUNG) + shape * max(1 + wear * (1 - usual), 0) > 0
        age = _KNOTS if is_rising and wear > 0 else _HELD
        slopes[:knots, 2] = np.log(((_KNOTS if is_rising else _HELD) + _YOUNG) / (usual + _YOUNG))
        effects, line = slopes @ coefficients, 1 + wear * (age - usual)
        root = np.hypot(line, _YOUNG)
        effects[:knots] += np.log((line + root) / 2)
        slopes[:knots, 1] = (age - usual) / root
        if season := self.places.get("season"):
            months = self.months * np.exp(_HARMONICS @ coefficients[season])
            effects[knots:-1] += np.log(months.sum(axis=1))
            slopes[knots:-1, season] = months @ _HARMONICS / months.sum(axis=1, keepdims=True)
        return effects, slopes

    def seasons(self, coefficients: Floats) -> Floats:
        """Each of the next 12 months' rate over the year's."""
        months = np.exp(_HARMONICS @ coefficients[self.places["season"]])
        return floats(months / months.mean())

    def unit_rates(self, coefficients: Floats) -> Floats:
        """Each unit's multiple. A new one's is the mean of the mix that is being bought."""
        rates = np.exp(self.z @ coefficients[self.own :])
        for factor in self.factors.values():
            logs = factor.effects @ coefficients[factor.place]
            rates[-1] *= factor.mix @ np.exp(logs - factor.mix @ logs)
        return floats(rates)

    def between_knots(self, unit: Ints, age: Floats) -> tuple[Ints, Floats]:
        """The knot below each age, and how far along it is to the next."""
        place = np.interp(
            np.where(self.is_aged[unit], age, self.usual_age), self.knots, np.arange(len(_KNOTS))
        )
        knot = np.minimum(place.astype(np.int64), len(_KNOTS) - 2)
        return knot, place - knot

    def design(self, history: History) -> Design:
        cells = history.cells
        knot, along = self.between_knots(cells.unit, cells.age)
        return Design(
            cells.heads, knot, along, len(_KNOTS) + cells.period, history.pace[:, None], self.z, self.effects
        )

    def expecting(self, **terms: Expected) -> Self:
        """With other priors for these terms."""
        variance, jumps, presence = (
            each.copy() for each in (self.prior.variance, self.prior.jumps, self.prior.presence)
        )
        groups = [(BOUGHT if name == BOUGHT else "group", each.place) for name, each in self.factors.items()]
        for term, (name, place) in enumerate([*self.places.items(), *groups]):
            if name in terms and presence[term] < 1:
                variance[place] *= (terms[name].sd / PRIOR[name].sd) ** 2
                jumps[place] *= terms[name].jumps / (PRIOR[name].jumps or 1)
                presence[term] = terms[name].presence
        return replace(self, prior=replace(self.prior, variance=variance, jumps=jumps, presence=presence))


def terms_of(history: History) -> Terms:
    cells, units = history.cells, history.units
    is_aged = units.has_true_age
    weight = history.exposure * (is_aged[cells.unit] | (not is_aged.any()))
    oldest = float(cells.age[is_aged[cells.unit] | (not is_aged.any())].max(initial=0)) or 1.0
    usual_age = float(ratio(weight @ cells.age, weight.sum()))
    years = oldest / history.usage if history.usage else _USUAL_YEARS

    knots, periods, lengths = len(_KNOTS), cells.periods + 1, np.diff(cells.edges) / DAYS_PER_YEAR
    place, watched = np.interp(usual_age / oldest, _KNOTS, np.arange(knots)), _KNOTS[1:] <= 1
    walk = np.tri(knots, knots - 1, -1) - (place - np.arange(knots - 1)).clip(0, 1)
    settling = 1 + (_SETTLING / PRIOR["beyond"].sd) ** 2 / (1 + years**2)
    # Where each term's effects begin, their columns, and each one's multiple of the term's variance.
    blocks = {
        "intercept": (knots, np.ones((periods, 1)), 1.0),
        "wear": (0, np.zeros((knots, 1)), min(years, _USUAL_YEARS) ** 2),
        "shape": (0, np.zeros((knots, 1)), 1.0),
        "first": (0, np.ones((1, 1)), 1.0),  # early failures, at the first knot and at the first two
        "early": (0, np.ones((2, 1)), 1.0),
        "age": (0, walk[:, watched], 1.0),
        "beyond": (
            0,
            walk[:, ~watched],
            settling * np.diff(np.log(_KNOTS[watched.sum() :])) / (SLAB @ SIZES),
        ),
    }
    if history.is_metered:
        blocks["pace"] = (knots + periods, np.ones((1, 1)), 1.0)
    months = np.full((periods, YEAR), 1 / YEAR)
    if lengths.size:
        time = (cells.edges[:, None] - cells.edges[-1]) / DAYS_PER_YEAR
        passed = np.diff(np.floor(time) + (time % 1 * YEAR - np.arange(YEAR)).clip(0, 1), axis=0)
        months[:-1] = passed / passed.sum(axis=1, keepdims=True)
        blocks["season"] = (knots, np.zeros((periods, _HARMONICS.shape[1])), 1.0)
    if lengths.size > 1:
        blocks["level"] = (knots, np.tri(periods, periods - 2, -1) - 1, (lengths[1:] + lengths[:-1]) / 2)
        shocks = np.eye(periods, periods - 1)
        shocks[-1, -1] = CARRIED
        blocks["shock"] = (knots, shocks, 0.25 / lengths.clip(min=0.25))
    linear = np.zeros((knots + periods + 1, sum(columns.shape[1] for _, columns, _ in blocks.values())))
    places, terms, count = {}, [], 0
    for name, (first, columns, multiples) in blocks.items():
        places[name], count = slice(count, count + columns.shape[1]), count + columns.shape[1]
        linear[first : first + len(columns), places[name]] = columns
        terms.append((PRIOR[name], np.broadcast_to(multiples, columns.shape[1])))

    factors, z = {}, [np.zeros((len(is_aged) + 1, 0))]
    for name, groups, effects, multiples, mix in _factors(history, is_aged):
        factors[name], count = (
            Factor(groups, effects, mix, slice(count, count + len(multiples))),
            count + len(multiples),
        )
        z.append(np.vstack([(effects - mix @ effects)[groups.code], np.zeros(len(multiples))]))
        expected = PRIOR[BOUGHT if name == BOUGHT else "group"]
        if name != BOUGHT:
            tied = 1.0 if groups.is_named else _tie_to_age(groups, history)
            expected = replace(expected, presence=expected.presence + (1 - expected.presence) * tied)
        terms.append((expected, multiples))
    prior = Prior(
        np.zeros(count),
        np.concatenate([each.sd**2 * multiples for each, multiples in terms]),
        np.concatenate([each.jumps * multiples for each, multiples in terms]),
        np.repeat(np.arange(len(terms)), [len(multiples) for _, multiples in terms]),
        floats([each.presence for each, _ in terms]),
    )
    is_aged = np.append(is_aged, is_aged.any())
    return Terms(oldest * _KNOTS, usual_age, is_aged, linear, months, np.hstack(z), places, factors, prior)


def _factors(history: History, is_aged: Flags) -> list[tuple[str, Groups, Floats, Floats, Floats]]:
    """Each one's name, groups, effects, multiples of the term's variance, and mix."""
    is_dated, is_aged = is_aged.any() and not np.isnan(history.bought).any(), is_aged | (not is_aged.any())
    found, is_recent = [], is_aged.copy()
    if is_dated:
        bought = np.where(is_aged, history.bought, np.median(history.bought[is_aged]))
        is_recent[is_aged] = is_recent_purchase(bought[is_aged])
        year = bought.astype("datetime64[D]").astype("datetime64[Y]").astype(np.int64) + 1970
        years, code = np.unique(year.clip(min=year.max() - _MOST_YEARS_BOUGHT), return_inverse=True)
        if len(years) > 1:
            mix = np.bincount(code[is_recent], minlength=len(years)) / is_recent.sum()
            walk = np.tri(len(years), len(years) - 1, -1)
            found.append((BOUGHT, Groups(tuple(map(str, years)), code), walk, floats(np.diff(years)), mix))
    columns = dict(
        sorted(history.groups.items(), key=lambda each: -_spread(history, each[1]))[:_MOST_COLUMNS]
    )
    columns |= {name: groups for name, groups in history.groups.items() if groups.is_named}
    if not is_aged.all():
        columns[_AGE_KNOWN] = Groups(("no", "yes"), is_aged.astype(np.int64))
    for name, groups in columns.items():
        size = len(groups.labels)
        usual, recent = (np.bincount(groups.code[each], minlength=size) for each in (is_aged, is_recent))
        # Recent purchases stand for the next ones only where their mix differs from the fleet's.
        due = usual * recent.sum() / usual.sum()
        mix = recent if chdtrc(size - 1, ratio((recent - due) ** 2, due).sum()) < 0.05 else usual
        found.append((name, groups, np.eye(size), np.ones(size), mix / mix.sum()))
    return found


def _tie_to_age(groups: Groups, history: History) -> float:
    """The correlation ratio of the units' ages on their groups, beyond chance.

    A column that goes with age would pass for wear if it were left out, so it is the likelier to be kept
    (Wang, Parmigiani and Dominici, 2012).
    """
    age = history.units.end if np.isnan(history.bought).any() else history.bought
    left = age - (np.bincount(groups.code, age) / np.bincount(groups.code).clip(min=1))[groups.code]
    unexplained = ratio(
        left @ left * (len(age) - 1), np.var(age) * len(age) * max(len(age) - len(groups.labels), 0), 1
    )
    return float(np.sqrt((1 - unexplained).clip(min=0)))


def _spread(history: History, groups: Groups) -> float:
    """How far the groups' crude failure rates differ beyond chance. It only ranks the columns."""
    code, size = groups.code[history.cells.unit], len(groups.labels)
    seen, watched = (sums(code, each, size) for each in (history.failures, history.exposure))
    due = watched * ratio(seen.sum(), watched.sum())
    return float((ratio((seen - due) ** 2, due).sum() - size) / np.sqrt(size))
