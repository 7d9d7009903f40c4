"""The model on which one component's policies and its present practice are costed."""

from dataclasses import dataclass, replace

from models.distributions import Exponential
from models.replacement import Costs
from models.replacement.piece import NO_PLAN, Piece
from transforms.replacement.components import Component
from transforms.replacement.costs import Cost
from transforms.replacement.wear import Wear


@dataclass(frozen=True, slots=True)
class Case:
    """`life` is of the failures that take a new piece, and `repairs` of those that are mended."""

    component: Component
    life: Wear | None
    repairs: Wear | None
    failure: Cost | None

    @property
    def fitted(self) -> Piece:
        life, repairs = (wear.life if wear else None for wear in (self.life, self.repairs))
        return Piece(life, repairs, self.component.oldest_unit)

    def reading(self, end: str) -> Piece | None:
        """With the wear that is `cautious` or `steep`. Beside repairs, a life without one stays as fitted."""
        life, repairs = (getattr(wear, end, None) for wear in (self.life, self.repairs))
        if not (repairs if self.repairs else life):
            return None
        return replace(self.fitted, life=life or self.fitted.life, repairs=repairs)

    @property
    def costs(self) -> Costs | None:
        """Those of running to failure at least. A planned cost that is unknown is never used."""
        known = self.component.costs
        failure = self.failure or (None if self.life else Cost(1.0))
        if not failure or (self.repairs and not known.repair):
            return None
        return Costs(
            failure.mean, (known.planned or failure).mean, known.repair.mean if known.repair else None
        )

    def today(self, piece: Piece, costs: Costs, latest: float | None = None) -> float | None:
        """The cost rate of the present practice, or of that with no piece going beyond `latest`."""
        practice = self.component.practice
        plan = practice.plan if practice else NO_PLAN
        if plan.ages.size and not self.component.costs.planned:
            return None
        if practice and plan.ages.size:  # the few that outlast the plan are not taken further than seen
            piece = replace(piece, span=practice.oldest)
        return piece.plan_rate(costs, plan.at_latest(latest) if latest else plan)

    def yearly_cost(self, costs: Costs) -> float | None:
        """As recorded of late. Units retire with life left in their pieces, so the long run costs more."""
        usage, habit = self.component.usage, self.component.practice
        if usage is None:
            return None
        if not habit:
            return usage * self.fitted.plan_rate(costs)
        repairs = habit.repair_rate * (costs.repair or 0) if self.repairs else 0
        return usage * (habit.failure_rate * costs.failure + habit.planned_rate * costs.planned + repairs)


def case_of(component: Component) -> Case | None:
    """Repairs count beside a lifetime when they rise with the piece's age. No policy moves steady ones."""
    costs, own = component.costs, component.repairs
    rising = own if own and own.cautious else None
    if component.lifetime:
        return Case(component, component.lifetime, rising if costs.repair else None, costs.failure)
    # Replacements that are on record must show their effect; only others are supposed to restart the curve.
    is_supposed = not component.is_replaced or (costs.planned is not None and not costs.planned.jobs)
    repairs = rising or (component.ageing if is_supposed else None) or _steady(component)
    if not repairs:
        return None
    renewal = costs.planned and replace(
        costs.planned, mean=costs.planned.mean + (costs.repair.mean if costs.repair else 0)
    )
    return Case(component, None, repairs, costs.failure or renewal)


def _steady(component: Component) -> Wear | None:
    """A piece that is replaced more often than repaired may well fail for good if left: that is unseen."""
    fit, practice = component.repair_fit, component.practice
    if not component.rate:
        return None
    rate = Exponential(component.rate / component.copies)
    if not component.is_replaced:
        return Wear(rate, rate)
    if component.repairs and fit and practice and fit.repairs >= practice.planned:
        return Wear(rate, rate, component.repairs.steep)
    return None
