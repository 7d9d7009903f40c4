"""What sets the date on which a unit is due: its cost, an age, or the owner's habit."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import ndtri

from models.arrays import Flags, Floats, floats
from models.plan.keeping import NEVER, Keeping
from models.plan.places import SHORTEST_LIFE, Places

CERTAINTY = 0.99  # that a young unit is dear, for it to go
NEARLY_NEW, TRIAL_YEARS = 0.25, 2.0  # a share of the life, and how long after it a unit still counts as young


@dataclass(frozen=True, slots=True)
class Dates:
    """Arrays by place, as in `Places`."""

    due: Floats
    life: Floats
    turns: Floats
    earliest: Floats
    is_by_age: Flags
    are_new_by_age: Flags

    def or_sooner(self, limit: "Dates") -> "Dates":
        """These dates, or those that an age sets where they come first."""
        due, life, turns = (np.minimum(getattr(self, n), getattr(limit, n)) for n in ("due", "life", "turns"))
        earliest = np.minimum(self.earliest, limit.due)
        return Dates(due, life, turns, earliest, limit.due < self.due, limit.life < self.life * (1 + 1e-9))

    def places(self, keeping: Keeping, is_empty: Flags, arrivals: Floats, is_idle: Flags) -> Places:
        """The empty places are due on their `arrivals`, and the idle ones never."""
        due, life = (
            np.where(is_idle, NEVER, self.due.clip(-NEVER, NEVER)),
            self.life.clip(SHORTEST_LIFE, NEVER),
        )
        due[is_empty] = arrivals
        turns, until = self.turns.clip(-NEVER, NEVER) * ~is_idle, np.full(due.size, np.inf)
        return Places(
            keeping,
            due,
            life,
            self.earliest * ~is_empty,
            self.is_by_age,
            self.are_new_by_age,
            is_empty,
            until,
            turns,
            life,
        )


def by_habit(first: Floats, life: Floats) -> Dates:
    every = np.ones(first.size, dtype=bool)
    return Dates(first, life.clip(SHORTEST_LIFE, NEVER), first, 0 * life.clip(max=NEVER), every, every)


def by_age(keeping: Keeping, years: Floats, most_usage: float, most_years: float) -> Dates:
    """At so many clock units or years in service, whichever comes first.

    Today's units have served `years`.
    """
    due = np.minimum((most_usage - keeping.age) / keeping.usage, most_years - years)
    return by_habit(floats(due), floats(np.minimum(most_usage / keeping.usage, most_years)))


def by_cost(keeping: Keeping, life: Floats, error: Floats, lead: float) -> Dates:
    """When keeping a unit costs more than a new one. `error` is that of the log of its cost factor.

    A young unit that only seems dear may turn out usual, and waiting shows which. So it goes early only if it
    would at the least factor that its record allows, and else not before it has ceased to be young.
    """
    turns, leads = keeping.turns(), np.full(life.size, lead)
    trial = np.minimum(NEARLY_NEW * life + TRIAL_YEARS, life) - keeping.age / keeping.usage
    young, start = np.flatnonzero(trial > lead), leads.copy()
    low, own = least_share(error[young]), keeping.of(young)
    value = np.minimum(own.value, Keeping.usual(own.economics, own.age, own.usage).value)
    cautious = replace(own, factor=own.factor * low, settled=own.settled * low, value=value)
    proven = np.where(cautious.is_past_saving(leads[young], then := cautious.turns()), 0, then)
    start[young] = np.minimum(trial[young], proven).clip(min=lead)
    is_early, soonest = keeping.is_past_saving(start, turns), np.where(start > lead, start, 0)
    due = np.where(is_early, soonest, np.where(start > lead, np.maximum(turns, start), turns))
    none = np.zeros(life.size, dtype=bool)
    return Dates(due.clip(max=NEVER), life, turns, start, none, none)


def least_share(error: Floats) -> Floats:
    """The share of its estimate that a cost factor reaches with that certainty."""
    return floats(np.exp(-(error**2) / 2 - ndtri(CERTAINTY) * error))
