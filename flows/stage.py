"""What a stage is: a name, the tables it reads and writes, and one function."""

import hashlib
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from datetime import date

import numpy as np
import polars as pl

from flows.settings import Settings
from warehouse.project import Project
from warehouse.schema import Table
from warehouse.store.database import Store
from warehouse.tables.ops import FINDINGS
from warehouse.tables.timeline import AS_OF, FLEETS

Tables = dict[Table, pl.DataFrame]


@dataclass(frozen=True, slots=True)
class Context:
    """All that an analysis may know besides its tables. `as_of` is None when no record has a date."""

    settings: Settings
    as_of: date | None

    def random(self, *names: str) -> np.random.Generator:
        """Draws that depend on the seed and the names alone, not on which fleets run together."""
        digest = hashlib.sha256(repr(names).encode()).digest()
        return np.random.default_rng([self.settings.run.seed, int.from_bytes(digest[:16])])


@dataclass(frozen=True, slots=True)
class Job:
    """One run.

    `as_of` is the date that the user asked for, if any. If it `is_afresh`, earlier advice is not kept.
    """

    project: Project
    settings: Settings
    run_id: int
    today: date
    as_of: date | None = None
    is_afresh: bool = False


@dataclass(frozen=True, slots=True)
class Analysis:
    """A stage that is a pure function of tables, each with a `fleet` column.

    `compute` gets any subset of the fleets, so that work can be spread and a fleet that raises can be
    set aside. A `pooled` analysis shares evidence between fleets, and gets them all together. It may
    return `ops.findings` without naming it in `writes`, and may leave out a table that has no rows.
    Where missing rows would read as "nothing happened", the analysis is `essential`: those that read its
    tables leave out a fleet that it has set aside.
    """

    name: str
    reads: tuple[Table, ...]
    writes: tuple[Table, ...]
    compute: Callable[[Tables, Context], Tables]
    pooled: bool = False
    essential: bool = False


@dataclass(frozen=True, slots=True)
class Step:
    """A stage that works on the build itself, because it touches files or needs the whole project.

    `reads` and `writes` name every table that it touches, also through SQL of its own.
    """

    name: str
    reads: tuple[Table, ...]
    writes: tuple[Table, ...]
    run: Callable[[Store, Job], object]


Stage = Analysis | Step


def inputs_of(stage: Stage) -> set[Table]:
    """An analysis is also given the list of fleets and the as-of date."""
    return {*stage.reads, *((FLEETS, AS_OF) if isinstance(stage, Analysis) else ())}


def outputs_of(stage: Stage) -> set[Table]:
    """Any analysis may add findings."""
    return {*stage.writes, *((FINDINGS,) if isinstance(stage, Analysis) else ())}


def upstream(stage: Stage, earlier: Iterable[Stage]) -> list[Stage]:
    """Those of the earlier stages that write a table which this one reads."""
    return [other for other in earlier if outputs_of(other) & inputs_of(stage)]
