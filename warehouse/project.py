"""Where things are in a project folder."""

from dataclasses import dataclass
from pathlib import Path

from warehouse.errors import UsageError


@dataclass(frozen=True, slots=True)
class Project:
    root: Path

    @property
    def settings(self) -> Path:
        return self.root / "fleetlife.toml"

    @property
    def inbox(self) -> Path:
        return self.root / "inbox"

    @property
    def warehouse(self) -> Path:
        return self.root / "fleet.duckdb"

    @property
    def out(self) -> Path:
        return self.root / "out"

    @property
    def state(self) -> Path:
        """The lock, the journal of unfinished runs, and builds in progress."""
        return self.root / ".fleetlife"

    @property
    def waiting(self) -> Path:
        """Results that have not yet replaced the warehouse. Views may use the file's name, so it is kept."""
        return self.state / "waiting" / self.warehouse.name

    @property
    def standby(self) -> Path:
        """A copy of the warehouse, for when another program holds it."""
        return self.state / "standby" / self.warehouse.name

    def require(self) -> None:
        if not (self.inbox.is_dir() or self.warehouse.exists() or self.settings.is_file()):
            raise UsageError(
                f"{self.root.resolve()} is not a project: it has no inbox folder. Put your exports in "
                f"{self.inbox}, or start with `fleetlife init` or `fleetlife demo`."
            )

    def held_files(self) -> list[Path]:
        """Replaced warehouses that a writing session still had open, oldest first."""
        return sorted(self.state.glob("session-*.duckdb"), key=lambda path: path.stat().st_mtime)
