"""A plain SimPy model of `none` and `staged`. It shares nothing with the kernel but the scenario."""

import random
from collections import Counter, defaultdict
from itertools import accumulate

import simpy


class Unit:
    def __init__(self, flown):
        self.flown = flown
        self.state, self.since = "ready", 0.0
        self.missing = []
        self.jobs = []  # (shop, hours, mean hours) of each part that it has to fit
        self.is_donor = False
        self.wake = None

    def repair_left(self):
        return sum(mean for _, _, mean in self.jobs)


class Airbase:
    def __init__(self, scenario, policy, seed):
        self.scenario, self.policy = scenario, policy
        self.env, self.random = simpy.Environment(), random.Random(seed)
        self.causes = [*scenario.shops, *scenario.parts]
        self.weights = list(accumulate(cause.share for cause in self.causes))
        self.stock = {part.name: part.stock for part in scenario.parts}
        bays = {shop.name: shop.bays for shop in scenario.shops}
        bays |= {
            "inspection": scenario.servicing.inspection_bays,
            "turnaround": scenario.servicing.turnaround_bays,
        }
        bays |= {"scheduled": scenario.scheduled and scenario.scheduled.bays}
        self.bays = {name: simpy.Resource(self.env, count) for name, count in bays.items() if count}
        self.queues = defaultdict(list)
        self.ready, self.waiting, self.in_scheduled = [], [], []
        self.hours, self.counts, self.stages = Counter(), Counter(), Counter()
        interval = scenario.scheduled.interval_hours if scenario.scheduled else 0
        self.units = [Unit(self.random.random() * interval) for _ in range(scenario.units)]

    def run(self):
        for unit in self.units:
            self.env.process(self.life(unit))
        if self.scenario.missions.demand == "fixed":
            self.env.process(self.dispatch())
        for until in (self.scenario.warmup_hours, self.scenario.horizon_hours):
            self.hours.clear()
            self.counts.clear()
            self.env.run(until)
            for unit in self.units:
                self.enter(unit, unit.state)
        span = self.scenario.horizon_hours - self.scenario.warmup_hours
        return {
            "availability": (self.hours["ready"] + self.hours["mission"]) / span / len(self.units),
            "nors_units": self.hours["waiting"] / span,
            "backorders": self.hours["holes"] / span,
            "cannibalized_units": self.hours["donor"] / span,
            "scheduled_units": self.hours["scheduled"] / span,
            "repair_units": self.hours["repair"] / span,
            **{
                name: self.counts[name]
                for name in (
                    "stockouts",
                    "cannibalizations",
                    "swap_labor_hours",
                    "sorties",
                    "cancelled_missions",
                )
            },
        }

    def enter(self, unit, state):
        passed = self.env.now - unit.since
        self.hours[unit.state] += passed
        if unit.missing:
            self.hours["holes"] += passed * len(unit.missing)
            self.hours["donor"] += passed * unit.is_donor
        unit.state, unit.since = state, self.env.now

    def draw(self, mean):
        return self.random.expovariate(1 / mean)

    def hours_between_missions(self):
        missions = self.scenario.missions
        return 24 / (missions.operating_factor * missions.max_sorties_per_day)

    def dispatch(self):
        while True:
            yield self.env.timeout(self.draw(self.hours_between_missions() / len(self.units)))
            if self.ready:
                self.ready.pop(self.random.randrange(len(self.ready))).wake.succeed()
            else:
                self.counts["cancelled_missions"] += 1

    def life(self, unit):
        servicing, scheduled = self.scenario.servicing, self.scenario.scheduled
        while True:
            yield from self.fly(unit)
            yield from self.serve(unit, "inspection", "servicing", servicing.inspection_hours)
            if self.random.random() < self.scenario.missions.failure_probability:
                yield from self.fail(unit)
            if scheduled and unit.flown >= scheduled.interval_hours:
                unit.flown -= scheduled.interval_hours
                self.in_scheduled.append(unit)
                yield from self.serve(unit, "scheduled", "scheduled", self.draw(scheduled.mean_hours))
                self.in_scheduled.remove(unit)
                yield from self.make_whole(unit)
            yield from self.serve(unit, "turnaround", "servicing", servicing.turnaround_hours)

    def fly(self, unit):
        missions = self.scenario.missions
        self.enter(unit, "ready")
        if missions.demand == "fixed":
            self.ready.append(unit)
            unit.wake = self.env.event()
            yield unit.wake
        else:
            yield self.env.timeout(self.draw(self.hours_between_missions()))
        while (hours := self.draw(missions.mean_hours)) > missions.max_hours:
            pass
        self.enter(unit, "mission")
        self.counts["sorties"] += 1
        unit.flown += hours
        yield self.env.timeout(hours)

    def serve(self, unit, station, state, hours):
        self.enter(unit, state)
        if station not in self.bays:
            yield self.env.timeout(hours)
            return
        with self.bays[station].request() as turn:
            self.queues[station].append(unit)
            yield turn
            self.queues[station].remove(unit)
            yield self.env.timeout(hours)

    def fail(self, unit):
        (cause,) = self.random.choices(self.causes, cum_weights=self.weights)
        if cause.name in self.stock:
            self.env.process(self.resupply(cause))
            unit.jobs.append((cause.shop, self.draw(cause.mean_replace_hours), cause.mean_replace_hours))
            if self.stock[cause.name]:
                self.stock[cause.name] -= 1
            else:
                self.counts["stockouts"] += 1
                self.enter(unit, "waiting")
                unit.missing.append(cause)
        else:
            yield from self.serve(unit, cause.name, "repair", self.draw(cause.mean_repair_hours))
        yield from self.make_whole(unit)

    def make_whole(self, unit):
        while unit.jobs:
            if unit.missing:
                self.enter(unit, "waiting")
                self.waiting.append(unit)
                unit.wake = self.env.event()
                if self.policy == "staged":
                    self.cannibalize(unit)
                yield self.env.timeout((yield unit.wake))
            jobs, unit.jobs = unit.jobs, []
            yield from self.serve(unit, jobs[0][0], "repair", sum(hours for _, hours, _ in jobs))

    def resupply(self, part):
        yield self.env.timeout(self.draw(part.mean_lead_hours))
        lacking = [unit for unit in self.waiting if part in unit.missing]
        lacking = lacking or [unit for unit in self.units if unit.missing and part in unit.missing][:1]
        if lacking:
            self.fill(min(lacking, key=lambda unit: len(unit.missing)), part, delay=0)
        else:
            self.stock[part.name] += 1

    def fill(self, unit, part, delay):
        self.enter(unit, unit.state)
        unit.missing.remove(part)
        if not unit.missing:
            unit.is_donor = False
            if unit in self.waiting:
                self.waiting.remove(unit)
                self.enter(unit, "repair")
                unit.wake.succeed(delay)

    def cannibalize(self, unit):
        if len(unit.missing) == 1:
            (part,) = unit.missing
            stages = (
                self.in_scheduled,
                [
                    one
                    for shop in self.scenario.shops
                    if shop.name != part.shop
                    for one in self.queues[shop.name]
                ],
                [one for one in self.waiting if one is not unit and one.repair_left() >= unit.repair_left()],
            )
            for stage, candidates in enumerate(stages, 1):
                if donors := [one for one in candidates if one.missing.count(part) < part.per_unit]:
                    self.swap(unit, max(reversed(donors), key=Unit.repair_left), stage)
                    return
        for other in self.waiting[:-1]:
            part = other.missing[0]
            is_quicker = len(other.missing) == 1 and other.repair_left() < unit.repair_left()
            if is_quicker and unit.missing.count(part) < part.per_unit:
                self.swap(other, unit, 3)

    def swap(self, taker, donor, stage):
        (part,) = taker.missing
        mean = part.mean_swap_hours or part.mean_replace_hours / 2
        removal, refit = self.draw(mean), self.draw(mean)
        self.enter(donor, donor.state)
        donor.missing.append(part)
        donor.jobs.append((part.shop, refit, mean))
        donor.is_donor = True
        self.fill(taker, part, delay=removal)
        self.counts["cannibalizations"] += 1
        self.counts["swap_labor_hours"] += removal + refit
        self.stages[stage] += 1
