"""What the `[[sources]]` entries say, and which of them reads a file."""

import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, fields
from fnmatch import fnmatchcase
from pathlib import PurePosixPath
from typing import Protocol


class Lookup(Protocol):
    @property
    def files(self) -> Sequence[str]: ...
    @property
    def sheet(self) -> str | None: ...
    @property
    def key(self) -> str: ...
    @property
    def matches(self) -> str | None: ...
    @property
    def columns(self) -> Sequence[str]: ...


@dataclass(frozen=True, slots=True, eq=False)
class Rules:
    """What one `[[sources]]` entry says about reading rows. `entry` is None where no entry matches."""

    entry: int | None = None
    files: Sequence[str] = ()
    sheet: str | None = None
    table: str | None = None
    ignore: bool = False
    kind: str | None = None
    also: bool = False
    header_rows: int = 1
    bands: Mapping[str, str] = field(default_factory=dict)
    fill_down: Sequence[str] = ()
    unpivot: bool | str = False
    lookup: Sequence[Lookup] = ()
    keep: str | None = None
    compute: Mapping[str, str] = field(default_factory=dict)
    columns: Mapping[str, Sequence[str]] = field(default_factory=dict)
    constants: Mapping[str, str] = field(default_factory=dict)
    values: Mapping[str, Mapping[str, Sequence[str]]] = field(default_factory=dict)
    mode: str = "merge"
    cost_per: str = "line"
    date_order: str | None = None
    decimal: str | None = None
    separator: str | None = None
    widths: tuple[int, ...] = ()
    encoding: str | None = None
    timezone: str | None = None
    empty: Sequence[str] = ()
    negate: Sequence[str] = ()
    pulled_as: str | None = None  # the name of a query's pulls in the ledger

    def matches(self, names: Collection[str], sheet: str | None = None) -> bool:
        """Whether this entry reads a file known by any of these names, and this sheet of it."""
        if self.pulled_as:
            return self.pulled_as in names
        patterns = (pattern.replace("\\", "/").removeprefix("./") for pattern in self.files)
        patterns = (form for pattern in patterns for form in (pattern, pattern.removeprefix("inbox/")))
        if self.kind != "decisions" and any(map(is_decisions, names)):
            patterns = (pattern for pattern in patterns if "decisions" in pattern.casefold())
        if not any(fits(name, pattern) for pattern in patterns for name in names):
            return False
        return self.sheet is None or (sheet is not None and fits(sheet.strip(), self.sheet))


UNMAPPED = Rules()


class MappingError(ValueError):
    """A `[[sources]]` entry is wrong, whatever the file holds."""

    def __init__(self, rules: Rules, problem: str) -> None:
        super().__init__(f"fleetlife.toml, [[sources]] entry {(rules.entry or 0) + 1}: {problem}")


class Sources:
    """A project's entries, in order. Each is any object with the fields of `Rules`."""

    def __init__(self, entries: Sequence[object]) -> None:
        names = [rule.name for rule in fields(Rules)[1:]]
        self.entries = [
            Rules(at, **{name: getattr(entry, name) for name in names}) for at, entry in enumerate(entries)
        ]

    def rules_for(self, file: str, member: str | None = None, sheet: str | None = None) -> Rules:
        return self.readings(file, member, sheet)[0]

    def readings(self, file: str, member: str | None, sheet: str | None) -> list[Rules]:
        """The first entry that matches a sheet, and any later ones with `also`."""
        names = names_of(file, member)
        first, *later = [rules for rules in self.entries if rules.matches(names, sheet)] or [UNMAPPED]
        return [first, *(rules for rules in later if rules.also and not first.ignore)]

    def reading_of_pull(self, name: str) -> Rules:
        """No pattern reads a pull. An entry with its very name in `files` keeps a closed database's rows."""
        own = (rules for rules in self.entries if name in (rules.pulled_as, *rules.files))
        return next(own, UNMAPPED)

    def is_mapped(self, file: str) -> bool:
        return self._first(file) is not UNMAPPED

    def is_ignored(self, file: str) -> bool:
        """Only a file that no earlier entry could want, for a sheet or as a zip, is left unopened."""
        rules = self._first(file)
        lookups = (lookup for entry in self.entries for lookup in entry.lookup)
        if any(Rules(files=lookup.files).matches(names_of(file, None)) for lookup in lookups):
            return False
        return rules.ignore and rules.sheet is None and not file.lower().endswith(".zip")

    def _first(self, file: str) -> Rules:
        """The first entry for any sheet of a file."""
        names = names_of(file, None)
        return next((rules for rules in self.entries if rules.matches(names, rules.sheet)), UNMAPPED)


def names_of(file: str, member: str | None) -> set[str]:
    """A file answers to its path and its name, packed or not."""
    paths = [file, member, f"{file}/{member}"] if member else [file]
    paths += [path.rpartition(".")[0] for path in paths if path.lower().endswith((".gz", ".bz2", ".xz"))]
    return {name for path in paths for name in (path, PurePosixPath(path).name)}


def is_decisions(name: str) -> bool:
    """Such a file needs no mapping, so a wide pattern for the exports must not take it."""
    return bool(re.fullmatch(r"decisions(-\d+)?\.csv", name, re.IGNORECASE))


def fits(name: str, pattern: str) -> bool:
    name, pattern = name.casefold(), pattern.casefold()
    return name == pattern or fnmatchcase(name, pattern)
