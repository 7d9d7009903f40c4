"""What a synthetic fleet is made of: its units, and the processes that bring them to the workshop."""

from dataclasses import dataclass
from typing import Literal

DAYS_A_YEAR = 365.25
SURGE_DAYS = 150  # a recent change has lasted this long when the records end
VALUE_KEPT = 0.8  # of a unit's resale value, each year
PLANNED_SPREAD = 0.15  # planned work is done this far either side of its due age


@dataclass(frozen=True, slots=True)
class Part:
    """A job uses `quantity` pieces with probability `chance`. A part with a `make` fits only that make."""

    id: str
    price: float
    lead_days: int
    chance: float = 1
    quantity: int = 1
    make: int | None = None
    pool: str | None = None
    repair_days: int | None = None  # at the depot, where its fleet has `stores`


@dataclass(frozen=True, slots=True)
class Task:
    """One sort of job. Labour hours, unlisted materials and the hours spent waiting are means."""

    component: str | None
    description: str
    hours: float
    materials: float
    parts: tuple[Part, ...] = ()
    criticality: Literal["critical", "major", "minor"] = "minor"
    wait: float = 14
    kind: Literal["corrective", "preventive", "other"] = "corrective"
    action: Literal["repair", "replace"] = "repair"


@dataclass(frozen=True, slots=True)
class Repairs:
    """A power-law process with `failures` expected over the design life.

    A new unit has `early` more in its running-in. The rate is multiplied by `surge` in the last
    `SURGE_DAYS` of the records.
    """

    task: Task
    shape: float
    failures: float
    early: float = 0
    surge: float = 1


@dataclass(frozen=True, slots=True)
class Renewals:
    """A component with a Weibull life, replaced when it fails or at about `planned_age`.

    A planned replacement takes `planned_share` of a failure's labour, materials and wait.
    """

    task: Task
    shape: float
    scale: float
    positions: tuple[str, ...] = ()
    planned_age: float | None = None
    planned_share: float = 0.2


@dataclass(frozen=True, slots=True)
class Service:
    task: Task
    interval: float


@dataclass(frozen=True, slots=True)
class Consumable:
    """Handed out by the store in batches, `yearly` pieces a unit, and named on no order."""

    part: Part
    yearly: float
    batch: int


@dataclass(frozen=True, slots=True)
class Stores:
    """A depot and its bases, which serve the units in turn. Each repairs a share of what reaches it.

    A repair costs a share of the price. A base's takes `base_days`.
    """

    names: tuple[str, ...]
    turns: tuple[int, ...]
    transit_days: tuple[int, ...]
    repaired: tuple[float, ...]
    base_days: int
    cost_share: float


@dataclass(frozen=True, slots=True)
class Design:
    """A fleet. `life` is the age at which its owner retires a unit, wisely or not.

    `stock_margin` is the stock held beyond the demand of a lead time, in standard deviations.
    """

    name: str
    prefix: str
    share: float
    clock: Literal["miles", "hours", "days"]
    usage: float
    life: float
    price: float
    labor_rate: float
    makes: tuple[str, str]
    depots: tuple[str, ...]
    repairs: tuple[Repairs, ...]
    renewals: tuple[Renewals, ...]
    services: tuple[Service, ...]
    mishaps: Repairs
    consumables: tuple[Consumable, ...]
    unused: Part
    frailty_variance: float = 0.1
    stock_margin: float = 2
    stores: Stores | None = None

    @property
    def running_in(self) -> float:
        """The age up to which early failures happen."""
        return 0.02 * self.life

    def scale(self, repairs: Repairs) -> float:
        """The scale of M(t) = (t / scale)^shape."""
        return float(self.life / repairs.failures ** (1 / repairs.shape))
