"""Runs the real loader on the samples under a proposed mapping, and judges what comes out."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np
import polars as pl

from models.wording import counted
from transforms.inputs.clean import clean_blocks
from transforms.inputs.parsing.headers import AMOUNTS, FIELDS, REQUIRED
from transforms.inputs.parsing.layouts import decisive
from transforms.inputs.parsing.rules import Sources
from transforms.inputs.plans import plan_sheets
from transforms.inputs.rejects import Rejects
from transforms.mapping.profiles import NEARLY_ALL
from transforms.mapping.samples import Sample
from warehouse.tables.inputs import RECORDS
from warehouse.tables.ledger import FILES


@dataclass(slots=True)
class Outcome:
    """What became of one entry's rows. `reasons` counts why they were rejected."""

    kind: str
    read: int = 0
    loaded: int = 0
    problem: str | None = None
    reasons: Counter[str] = field(default_factory=Counter)

    @property
    def harmful_columns(self) -> list[str]:
        """Those that lose more rows than they are worth.

        Costs and codes are worth any, as they decide what a row is.
        """
        named = Counter[str]()
        for reason, rows in self.reasons.items():
            named.update({fault.partition(" ")[0]: rows for fault in reason.split("; ")})
        kept = {*REQUIRED[self.kind], *decisive(list(named)), *AMOUNTS} - {"labor_hours", "downtime_hours"}
        optional = (name for name, column in FIELDS[self.kind].items() if column.type is not str)
        return [
            name for name in optional if name not in kept and named[name] > 1 + (1 - NEARLY_ALL) * self.read
        ]

    def __str__(self) -> str:
        if self.problem:
            return f"It does not load, because {self.problem}"
        rejected = self.reasons.total()
        said = f"Of {counted(self.read, 'row')} tried, {self.loaded:,} load"
        said += f", {self.read - self.loaded - rejected:,} repeat others" * (
            self.read > self.loaded + rejected
        )
        return said + (
            f", and {rejected:,} are rejected, as where {self.reasons.most_common(1)[0][0]}."
            if rejected
            else "."
        )


def try_out(sources: Sources, samples: Sequence[Sample]) -> dict[int, Outcome]:
    """By the number of the entry."""
    text = pl.concat(sample.rows["text"] for sample in samples)
    files = FILES.frame(
        sample.entry | {"sheet_id": at, "sha256": sample.entry["file"], "size": 0}
        for at, sample in enumerate(samples)
    )
    spans = pl.concat(
        sample.rows.select(pl.col("line").cast(pl.Int64), sheet_id=at, length=pl.lit(1, pl.Int64))
        for at, sample in enumerate(samples)
    )

    def read_rows(row_ids: np.ndarray) -> Iterator[pl.Series]:
        yield text.gather(row_ids)

    plans = plan_sheets(files, spans.with_columns(row_id=pl.int_range(pl.len())), sources, read_rows)
    rejected: list[pl.DataFrame] = []
    rejects = Rejects(rejected.append)
    for kind in RECORDS:
        for _ in clean_blocks(kind, plans, read_rows, rejects):
            pass  # drawing them counts them
    rejects.flush()
    outcomes: dict[int, Outcome] = {}
    for plan in (plan for plan in plans if not plan.is_ignored):
        if plan.rules.entry is not None and plan.rules.kind:
            outcome = outcomes.setdefault(plan.rules.entry, Outcome(plan.rules.kind))
            outcome.read, outcome.loaded = outcome.read + plan.read, outcome.loaded + plan.loaded
            outcome.problem = outcome.problem or plan.problem
            for rows in rejected:
                outcome.reasons.update(rows.filter(sheet_id=plan.entry["sheet_id"])["reason"])
    return outcomes
