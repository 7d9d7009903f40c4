"""A source that is a query, and what the ledger remembers of each of its pulls."""

import hashlib
import json
from collections.abc import Callable, Sequence
from dataclasses import asdict, dataclass
from datetime import date
from typing import Self


@dataclass(frozen=True, slots=True)
class Query:
    """`name` stands for a file's in the ledger. `variable` is the name of the one that holds the URL.

    `locate` finds the watermark and the records' key among the query's columns. `mapping` changes with them.
    """

    name: str
    variable: str
    sql: str
    seconds: float
    watermark: str | None
    overlap: int | None
    locate: Callable[[Sequence[str]], tuple[str | None, str | None]]
    mapping: str
    is_ignored: bool

    @property
    def reader(self) -> str:
        """What goes in `ops.files.reader`. Laying the query out anew does not make it another."""
        return "database " + _hash(self.sql.rstrip("; \n").split())

    @property
    def method(self) -> str:
        """A pull can start from the one before only while this stays the same."""
        return _hash([self.reader, self.watermark and (self.watermark, self.overlap, self.mapping)])


@dataclass(frozen=True, slots=True)
class Stamp:
    """`digest` is of the rows pulled, and `next_digest` of those that the next pull gets if nothing changes.

    `total` counts the whole query's rows. `surplus` is how many more than that were loaded before this pull.
    `below` counts the rows that the next pull does not ask for, by the hash of their ids.
    """

    method: str
    digest: str
    next_digest: str
    next_since: int | date | None
    total: int
    surplus: int
    below: Sequence[int] = ()

    def __str__(self) -> str:
        return json.dumps(asdict(self), default=str, separators=(",", ":"))

    @classmethod
    def parse(cls, text: str) -> Self:
        facts = json.loads(text)
        if isinstance(facts["next_since"], str):
            facts["next_since"] = date.fromisoformat(facts["next_since"])
        return cls(**facts)


def _hash(facts: object) -> str:
    return hashlib.sha256(repr(facts).encode()).hexdigest()[:12]
