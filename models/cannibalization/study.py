"""Runs a scenario's replications on threads."""

import math
import os
from collections import deque
from collections.abc import Callable, Generator, Mapping
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import closing
from dataclasses import dataclass
from threading import Event

import numpy as np

from models.cannibalization.effort import check_size, replication_work
from models.cannibalization.measures import Outcome, Tally, Totals, tally
from models.cannibalization.scenario import Policy, Scenario
from models.cannibalization.state import Base, Blueprint, forget_tallies

WARMUP_LEADS = 4  # by then a part's orders in transit are within 2% of their steady level
FEW_STOCKOUTS = 50
_WORTH_A_THREAD = 5000  # a shorter replication is mostly Python, which threads only slow down
_SLICE = 2_000_000  # missions between chances to be interrupted


@dataclass(frozen=True, slots=True)
class Study:
    """The outcome of each of a scenario's policies, all on the same random numbers."""

    scenario: Scenario
    outcomes: Mapping[Policy, Outcome]

    @property
    def warnings(self) -> list[str]:
        """Reasons to doubt the results, each with its remedy."""
        doubts = (_short_warmup(self.scenario), self._few_stockouts(), _one_replication(self.scenario))
        return [doubt for doubt in doubts if doubt]

    @property
    def stockouts_seen(self) -> int:
        return int(max(outcome.samples["stockouts"].sum() for outcome in self.outcomes.values()))

    def _few_stockouts(self) -> str | None:
        if self.stockouts_seen >= FEW_STOCKOUTS or longest_lead(self.scenario) == 0:
            return None
        return (
            f"All replications together saw only {self.stockouts_seen} stockouts, so the intervals of what "
            "follows from them are too narrow. Raise `replications` or `horizon_hours`."
        )


def simulate(
    scenario: Scenario, *, threads: int | None = None, progress: Callable[[], None] | None = None
) -> Study:
    """Simulate each policy of a scenario. The result does not depend on the number of `threads`.

    `progress` is called after each replication. Raises `ValueError` for a run too large to finish.
    """
    check_size(scenario)
    totals = [Totals(scenario) for _ in scenario.policies]
    replicate = _Replicator(scenario)
    threads = threads or (_cores() if replicate.work > _WORTH_A_THREAD else 1)
    with closing(_in_order(replicate, threads)) as replications:
        for tallies in replications:
            for total, one in zip(totals, tallies, strict=True):
                total.add(one)
            if progress:
                progress()
    return Study(scenario, dict(zip(scenario.policies, map(Totals.outcome, totals), strict=True)))


def longest_lead(scenario: Scenario) -> float:
    """Among the parts that are ever needed."""
    can_fail = scenario.missions.failure_probability > 0
    return max((part.longest_hours for part in scenario.parts if part.share > 0 and can_fail), default=0.0)


class _Replicator:
    def __init__(self, scenario: Scenario) -> None:
        from models.cannibalization.kernel import advance

        self.scenario = scenario
        self.work = replication_work(scenario)
        self.stop = Event()
        self._advance = advance
        self._blueprint = Blueprint(scenario)
        self._slices = math.ceil(self.work / _SLICE)

    def __call__(self, replication: int) -> list[Tally]:
        tallies: list[Tally] = []
        for policy in self.scenario.policies:
            base = self._blueprint.open(policy, replication)
            self._play(base, self.scenario.warmup_hours)
            forget_tallies(base)
            self._play(base, self.scenario.horizon_hours)
            tallies.append(tally(base, self.scenario))
            if not base.run.has_run_out:
                return tallies * len(self.scenario.policies)
        return tallies

    def _play(self, base: Base, until: float) -> None:
        stops = (
            np.linspace(base.run.now, until, self._slices + 1)[1:].tolist() if self._slices > 1 else [until]
        )
        for stop in stops:
            if not self.stop.is_set():
                self._advance(base, float(stop))


def _in_order(replicate: _Replicator, threads: int) -> Generator[list[Tally], None, None]:
    """In order, so that sums are the same to the last bit, and few at a time, so that memory is bounded."""
    numbers = range(replicate.scenario.replications)
    if threads == 1:
        yield from map(replicate, numbers)
        return
    started: deque[Future[list[Tally]]] = deque()
    with ThreadPoolExecutor(threads) as pool:
        try:
            for number in numbers:
                started.append(pool.submit(replicate, number))
                if len(started) > 2 * threads:
                    yield started.popleft().result()
            yield from (future.result() for future in started)
        finally:
            replicate.stop.set()


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _short_warmup(scenario: Scenario) -> str | None:
    lead = longest_lead(scenario)
    if scenario.warmup_hours >= WARMUP_LEADS * lead:
        return None
    return (
        f"The warm-up of {scenario.warmup_hours:,g} hours is too short for a lead time of {lead:,g} hours. "
        "A run starts with no orders in transit, so waits for parts come out too low. "
        f"Set `warmup_hours` to {math.ceil(WARMUP_LEADS * lead)} or more."
    )


def _one_replication(scenario: Scenario) -> str | None:
    return "One replication gives no intervals. Raise `replications`." if scenario.replications == 1 else None
