"""What a stage is: a name, the tables it reads and writes, and one function."""

import hashlib
from collections.abc import Callable
from dataclasses import dataclass
from datetime import date

import numpy as np
import polars as pl

from flows.settings import Settings
from warehouse.project import Project
from warehouse.schema import Table
from warehouse.store import Store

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
    """One run. `as_of` is the date that the user asked for, if any."""

    project: Project
    settings: Settings
    run_id: int
    today: date
    as_of: date | None = None


@dataclass(frozen=True, slots=True)
class Analysis:
    """A stage that is a pure function of tables, each with a `fleet` column.

    `compute` gets any subset of the fleets, so that work can be spread and a fleet that raises can be
    set aside. A `pooled` analysis shares evidence between fleets, and gets them all together. It may
    return `ops.findings` without naming it in `writes`, and may leave out a table that has no rows.
    """

    name: str
    reads: tuple[Table, ...]
    writes: tuple[Table, ...]
    compute: Callable[[Tables, Context], Tables]
    pooled: bool = False


@dataclass(frozen=True, slots=True)
class Step:
    """A stage that works on the build itself, because it touches files or needs the whole project."""

    name: str
    reads: tuple[Table, ...]
    writes: tuple[Table, ...]
    run: Callable[[Store, Job], None]


Stage = Analysis | Step
