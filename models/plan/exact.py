"""The best choice, as a mixed-integer programme: a flow of places through the periods, under the limits."""

from typing import Any

import numpy as np
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, milp

from models.arrays import Flags, Floats, Ints
from models.plan.problem import SLACK, Problem
from models.solver import silenced

_MOST_NODES = 200  # and no limit on time, which would make the plan depend on the machine


def solve_exactly(problem: Problem) -> tuple[Flags | None, bool]:
    """The best choice that the search reached, if any, and whether it is proven to be the cheapest.

    Once each fleet's yearly numbers are whole the flows mostly are too, and branching on those few is
    many times faster.
    """
    source, kind, period, cost = _arcs(problem)
    constraints = _constraints(problem, source, kind, period)
    costs = np.zeros(cost.size + problem.limits.price.size * problem.limits.pot.size)
    costs[: cost.size] = cost * (1e3 / problem.limits.price.max())
    for first_whole in (cost.size, 0):
        with silenced():
            found = milp(
                costs,
                constraints=constraints,
                integrality=(np.arange(costs.size) >= first_whole).astype(np.int64),
                bounds=Bounds(0, np.inf),
                options={"node_limit": _MOST_NODES, "mip_rel_gap": 1e-9, "presolve": False},
            )
        if found.x is not None and np.allclose(flows := found.x[: cost.size], np.rint(flows), atol=1e-6):
            taken = np.repeat(np.arange(cost.size), np.rint(flows).astype(np.int64))
            return _paths(problem, source[taken], period[taken]), bool(found.success)
    return None, False


def _constraints(problem: Problem, source: Ints, kind: Ints, period: Ints) -> LinearConstraint:
    """The variables are the arcs' flows, then the units that each fleet may buy in each fiscal year."""
    places, periods, limits = len(problem.first), problem.periods, problem.limits
    nodes, arcs, buys = places + problem.fleet.size * periods, np.arange(source.size), period < periods

    def counting(rows: Ints, height: int, counted: Flags = buys) -> sparse.csr_array:
        cells = (rows[counted], arcs[counted])
        return sparse.csr_array((np.ones(counted.sum()), cells), shape=(height, arcs.size))

    fleet, during, scale = problem.fleet[kind], period.clip(max=periods - 1), limits.price.max()
    shares = limits.price.size * limits.pot.size
    flow = counting(source, nodes, source >= 0) - counting(places + kind * periods + period, nodes)
    yearly = counting(fleet * limits.most.shape[1] + limits.year[during], limits.most.size)
    drawn = counting(fleet * limits.pot.size + limits.fiscal_year[during], shares)
    spent = sparse.kron(limits.price[None, :] / scale, sparse.eye_array(limits.pot.size))
    blocks: list[list[Any]] = [
        [flow, None],
        [yearly, None],
        [drawn, -sparse.eye_array(shares)],
        [None, spent],
    ]
    supply = (np.arange(nodes) < places).astype(float)
    most = np.concatenate([supply, limits.most.ravel(), np.zeros(shares), limits.pot * SLACK / scale])
    least = np.append(supply, np.full(most.size - nodes, -np.inf))
    return LinearConstraint(sparse.block_array(blocks, format="csr"), least, most)


def _arcs(problem: Problem) -> tuple[Ints, Ints, Ints, Floats]:
    """Each arc's source, kind, period of arrival and cost. A source is a place, or a kind in a period."""
    place, period = np.nonzero(np.isfinite(problem.first))
    arcs = [(place, problem.kind[place], period, problem.first[place, period])]
    for start, costs in enumerate(problem.again):
        kind, later = np.nonzero(np.isfinite(costs))
        node = len(problem.first) + kind * problem.periods + start
        arcs.append((node, kind, start + 1 + later, costs[kind, later]))
    source, kind, period, cost = map(np.concatenate, zip(*arcs, strict=True))
    return source, kind, period, cost


def _paths(problem: Problem, source: Ints, period: Ints) -> Flags:
    """Places of one kind are alike after a purchase, so any of them may take any arc that leaves it."""
    onward: dict[int, list[int]] = {}
    for node, arrival in zip(source.tolist(), period.tolist(), strict=True):
        onward.setdefault(node, []).append(arrival)
    bought = np.zeros((len(problem.first), problem.periods), dtype=bool)
    for place, kind in enumerate(problem.kind.tolist()):
        node = place
        while (arrival := onward[node].pop()) < problem.periods:
            bought[place, arrival] = True
            node = len(bought) + kind * problem.periods + arrival
    return bought
