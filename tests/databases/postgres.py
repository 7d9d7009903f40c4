"""A real PostgreSQL server of the tests' own, on a socket in its own folder."""

import os
import shutil
import subprocess
from pathlib import Path
from urllib.parse import quote

import pytest

PASSWORD = "tr0ub4dor&3/h@rse"


class Postgres:
    def __init__(self, folder):
        debian = sorted(Path("/usr/lib/postgresql").glob("*/bin/initdb"))
        initdb = shutil.which("initdb") or (debian and debian[-1])
        if not initdb:
            (pytest.fail if os.environ.get("CI") else pytest.skip)("PostgreSQL's initdb is not installed")
        self._programs, self.folder = Path(initdb).resolve().parent, Path(folder)
        self._user = "nobody" if os.geteuid() == 0 else None  # the server refuses to run as root
        (self.folder / "password").write_text(PASSWORD)
        if self._user:
            shutil.chown(self.folder, self._user)
        options = ("--no-sync", "--no-locale", "-E", "UTF8", "-U", "shop", "-A", "scram-sha-256")
        self._run("initdb", *options, "--pwfile", "password")

    def url(self, password=PASSWORD):
        return f"postgresql://shop:{quote(password, safe='')}@/postgres?host={self.folder}&port=5432"

    def start(self):
        if not (self.folder / "data" / "postmaster.pid").exists():
            options = f"-c listen_addresses='' -k {self.folder} -p 5432 -c fsync=off"
            self._run("pg_ctl", "start", "--wait", "--log", "log", "--options", options)

    def stop(self):
        """As in a power cut: no session is told."""
        if (self.folder / "data" / "postmaster.pid").exists():
            self._run("pg_ctl", "stop", "--wait", "--mode", "immediate")

    def execute(self, sql):
        import psycopg

        with psycopg.connect(self.url(), autocommit=True) as connection:
            cursor = connection.execute(sql)
            return cursor.fetchall() if cursor.description else None

    def _run(self, program, *arguments):
        command = [self._programs / program, "-D", "data", *arguments]
        subprocess.run(command, cwd=self.folder, user=self._user, check=True, stdout=subprocess.DEVNULL)
