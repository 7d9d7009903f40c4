"""Windows' rules for open files, imposed on Linux. DuckDB's own locks tell who has a file open, and how."""

import builtins
import errno
import io
import os
from pathlib import Path

import duckdb
import pytest

_IN_USE = "Der Prozess kann nicht auf die Datei zugreifen, da sie von einem anderen Prozess verwendet wird."


class Windows:
    """`scanned` has the files that a virus scanner holds, and for how many tries."""

    def __init__(self, monkeypatch):
        if not Path("/proc/locks").exists():
            pytest.skip("the system does not list its locks")
        self.scanned = {}
        self._open, self._connect = io.open, duckdb.connect
        for module in (io, builtins):
            monkeypatch.setattr(module, "open", self.open)
        for name in ("replace", "rename"):
            monkeypatch.setattr(os, name, self._renaming(getattr(os, name)))
        monkeypatch.setattr(duckdb, "connect", self.connect)
        monkeypatch.setattr("warehouse.store.standby.OPEN_FILES_ARE_HELD", True)
        monkeypatch.setattr("warehouse.store.renaming._WAITS", (0, 0, 0))

    def open(self, path, *arguments, **options):
        if "WRITE" in self._holds(path):
            raise PermissionError(errno.EACCES, "Permission denied", str(path))
        return self._open(path, *arguments, **options)

    def connect(self, path=":memory:", *arguments, **options):
        if "WRITE" in self._holds(path):
            raise duckdb.IOException(f'IO Error: Cannot open file "{path}": {_IN_USE}')
        return self._connect(path, *arguments, **options)

    def _renaming(self, rename):
        def refusing(source, target):
            name = Path(target)
            self.scanned[name] = self.scanned.get(name, 0) - 1
            if self.scanned[name] >= 0 or self._holds(source) or self._holds(target):
                raise PermissionError(errno.EACCES, _IN_USE, str(source))
            rename(source, target)

        return refusing

    def _holds(self, path):
        if not (str(path).endswith(".duckdb") and Path(path).exists()):
            return set()
        facts = Path(path).stat()
        file = f"{os.major(facts.st_dev):02x}:{os.minor(facts.st_dev):02x}:{facts.st_ino}"
        with self._open("/proc/locks") as locks:
            return {lock[3] for lock in map(str.split, locks) if lock[1] == "POSIX" and lock[5] == file}
