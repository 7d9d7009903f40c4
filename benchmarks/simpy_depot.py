"""A depot and its bases in plain SimPy, to hold the formulas against. It shares no code with them."""

import numpy as np
import simpy


def backorders(rates, sizes, repaired, repair_time, supply_time, levels, years, seed, order=1):
    """The mean pieces that each store's own units lack. Store 0 is the depot; `rates` are batches a year.

    `sizes` maps a batch's pieces to its chance. The depot buys what it scraps, `order` pieces at a time.
    """
    env, random = simpy.Environment(), np.random.default_rng(seed)
    shelves = [simpy.Container(env, init=level + (order - 1) * (at == 0)) for at, level in enumerate(levels)]
    waited, unordered = np.zeros(len(levels)), []

    def arrive(store, time, pieces=1, source=None):
        yield source.get(1) if source else env.timeout(0)
        yield env.timeout(time)
        yield shelves[store].put(pieces)

    def reach_depot():
        if random.random() < repaired[0]:
            env.process(arrive(0, repair_time[0]))
        else:
            unordered.append(env.now)
            if len(unordered) == order:
                unordered.clear()
                env.process(arrive(0, supply_time[0], order))

    def piece(store):
        since = env.now
        if store and random.random() < repaired[store]:
            env.process(arrive(store, repair_time[store]))
        else:
            reach_depot()
            if store:
                env.process(arrive(store, supply_time[store], source=shelves[0]))
        yield shelves[store].get(1)
        waited[store] += env.now - since

    def fail(store):
        pieces, chances = list(sizes), np.cumsum(list(sizes.values()))
        while rates[store]:
            yield env.timeout(random.exponential(1 / rates[store]))
            for _ in range(pieces[chances.searchsorted(random.random())]):
                env.process(piece(store))

    for store in range(len(levels)):
        env.process(fail(store))
    env.run(years)
    return waited / years
