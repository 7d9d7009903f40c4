"""Tiny projects, quick runs and other processes."""

import contextlib
import hashlib
import subprocess
import sys
import time

import duckdb
import psutil

from flows.run.runner import run_project
from flows.stage import Step
from flows.stages import inputs
from tests.support import write_project

HEADER = "unit_id,date,fleet,component,total_cost\n"


def orders(month, count=12):
    rows = (
        f"U{n % 4},2024-{month:02}-{1 + 2 * (n % 14):02},{'vans' if n % 2 else 'trucks'},brakes,{100 + n}\n"
        for n in range(count)
    )
    return HEADER + "".join(rows)


def tiny_project(folder, settings=None):
    return write_project(folder, settings, january=orders(1), february=orders(2))


def add_month(folder, month, count=12):
    write_project(folder, **{f"month-{month}": orders(month, count)})


def step(work):
    return Step("extra", reads=(), writes=(), run=work)


def load(folder, *works):
    """A run of the loading stages, then of each `work(store, job)`."""
    return run_project(folder, stages=[*inputs.STAGES, *map(step, works)])


def checksum(folder):
    return hashlib.sha256((folder / "fleet.duckdb").read_bytes()).hexdigest()


def write(folder, sql):
    with duckdb.connect(str(folder / "fleet.duckdb")) as connection:
        connection.execute(sql)


def wait_for(condition, seconds=240):
    """The limit is only there to end a hang, so it allows for a very busy machine."""
    deadline = time.monotonic() + seconds
    while not (found := condition()):
        assert time.monotonic() < deadline, "gave up waiting"
        time.sleep(0.05)
    return found


def is_gone(process):
    try:
        return not process.is_running() or process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def family(process):
    return psutil.Process(process.pid).children(recursive=True)


@contextlib.contextmanager
def ended(process):
    """No test leaves a process behind, even when it fails."""
    with process:
        try:
            yield process
        finally:
            process.kill()


_CLIENT = """
import sys, duckdb
connection = duckdb.connect(sys.argv[1], read_only=sys.argv[2] == "True")
print(flush=True)
for line in sys.stdin:
    print(connection.execute(line).fetchall(), flush=True)
connection.close()
"""


class Analyst:
    """A DuckDB session in another process."""

    def __init__(self, folder, read_only=False):
        self.process = subprocess.Popen(
            [sys.executable, "-c", _CLIENT, folder / "fleet.duckdb", str(read_only)],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            text=True,
        )
        assert self.process.stdout.readline() == "\n"

    def ask(self, sql):
        print(sql, file=self.process.stdin, flush=True)
        answer = self.process.stdout.readline().strip()
        assert answer, f"the session failed on {sql}"
        return answer

    def crash(self):
        self.process.kill()
        self.process.wait()

    def __enter__(self):
        return self

    def __exit__(self, *error):
        self.process.__exit__(*error)
