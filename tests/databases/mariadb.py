"""A real MariaDB server of the tests' own, on a socket in its own folder."""

import getpass
import os
import shutil
import subprocess
import time
from pathlib import Path

import pytest

PASSWORD = "P@ss/w0rd"


class MariaDB:
    def __init__(self, folder):
        program = shutil.which("mariadbd", path=f"{os.environ['PATH']}{os.pathsep}/usr/sbin")
        if not program:
            (pytest.fail if os.environ.get("CI") else pytest.skip)("MariaDB's server is not installed")
        self._socket, data = Path(folder, "socket"), Path(folder, "data")
        data.mkdir()
        options = [
            "--no-defaults",
            f"--datadir={data}",
            f"--user={getpass.getuser()}",
            "--innodb-log-file-size=4M",
        ]
        install = [
            "mariadb-install-db",
            *options,
            "--auth-root-authentication-method=normal",
            "--skip-test-db",
        ]
        subprocess.run(install, check=True, capture_output=True)
        self._command = [program, *options, "--skip-networking", f"--socket={self._socket}"]
        self._process = None
        self.start()
        self.execute(
            f"create database shop; create user shop@localhost identified by '{PASSWORD}';"
            "grant all on shop.* to shop@localhost",
            database=None,
        )

    def url(self, password=PASSWORD):
        return f"mysql://shop:{password}@localhost/shop?unix_socket={self._socket}"

    def start(self):
        import pymysql

        if self._process is None:
            self._process = subprocess.Popen(self._command, stderr=subprocess.DEVNULL)
        while self._process.poll() is None:
            try:
                return self.execute("select 1", database=None)
            except pymysql.OperationalError:
                time.sleep(0.05)
        pytest.fail("MariaDB did not start")

    def stop(self):
        """As in a power cut: no session is told."""
        if self._process:
            self._process.kill()
            self._process.wait()
            self._process = None

    def execute(self, sql, database="shop"):
        import pymysql

        several = pymysql.constants.CLIENT.MULTI_STATEMENTS
        login = {"unix_socket": str(self._socket), "user": "root", "database": database}
        with pymysql.connect(**login, autocommit=True, client_flag=several) as connection:
            cursor = connection.cursor()
            cursor.execute(sql)
            rows = list(cursor.fetchall())
            while cursor.nextset():
                pass
            return rows
