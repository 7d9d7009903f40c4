"""Gives Prefect a server: the user's, or a private one. Prefect reads its settings on import, so this
module is entered first and does not import it."""

import os
import re
import secrets
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path

from flows.console import messages
from flows.operations.surroundings import past_proxies, unreadable_settings, working_in
from flows.run.environment import PRIVATE, environment
from warehouse.errors import FleetlifeError

QUIET = {
    "DO_NOT_TRACK": "1",
    "PREFECT_SERVER_ANALYTICS_ENABLED": "false",
    "PREFECT_CLOUD_ENABLE_ORCHESTRATION_TELEMETRY": "false",
    "PREFECT_TELEMETRY_ENABLE_RESOURCE_METRICS": "false",
    # Prefect's log, with its tracebacks, goes to the server alone. Errors are explained by fleetlife.
    "PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL": "CRITICAL",
    "PREFECT_LOGGING_HANDLERS_DEBUG_LEVEL": "CRITICAL",
    "PYTHONSAFEPATH": "1",  # no subprocess takes a user's `models.py` for ours
}
_PASSING = {
    "PREFECT_SERVER_DATABASE_MIGRATE_ON_START": "false",
    "PREFECT_SERVER_UI_ENABLED": "false",
    "PREFECT_SERVER_SERVICES_EVENT_PERSISTER_ENABLED": "false",
    "PREFECT_SERVER_SERVICES_TRIGGERS_ENABLED": "false",
}
_LASTING = {
    "PREFECT_SERVER_SERVICES_DB_VACUUM_ENABLED": "events,flow_runs",  # after 7 and 90 days
    "PREFECT_SERVER_SERVICES_SCHEDULER_MAX_RUNS": "10",  # planned ahead; these fall due after a crash
    "PREFECT_SERVER_UI_API_URL": "/api",
    "PREFECT_SERVER_UI_STATIC_DIRECTORY": "ui",  # by default Prefect writes it into its own package
}


@dataclass(frozen=True, slots=True)
class Server:
    """`process` and `log` are those of a private server."""

    api_url: str
    process: subprocess.Popen[bytes] | None = None
    log: Path | None = None

    def error(self, cause: object) -> FleetlifeError:
        if self.log is None:
            return FleetlifeError(
                f"The Prefect server that PREFECT_API_URL names cannot be used ({cause}). Start it or "
                "correct the address, name its host in NO_PROXY if a proxy is in the way, or unset the "
                "variable to let fleetlife start its own."
            )
        last_words = re.findall(r"^[\w.]+Error: .*", self.log.read_text(errors="replace"), re.MULTILINE)
        return FleetlifeError(
            f"The private Prefect server failed ({[cause, *last_words][-1]}). "
            "Put that right and try again, or use `fleetlife run --direct`, which needs no server."
        )


@contextmanager
def prefect_server(home: Path | None = None, port: int = 0) -> Iterator[Server]:
    """A server that may still be starting. A private one keeps its runs, and has a UI, if given a `home`.

    The current folder may change, so the caller's paths must be absolute.
    """
    with ExitStack() as stack:
        stack.enter_context(environment({**os.environ, **QUIET}))
        if api_url := os.environ.get("PREFECT_API_URL", "").strip():
            stack.enter_context(environment({**os.environ, **past_proxies(api_url)}))
            if unreadable := unreadable_settings():
                messages.print(f"Prefect's settings in this folder are passed over: {unreadable}")
                stack.enter_context(working_in(stack.enter_context(_temporary_folder())))
            yield Server(api_url)
            return
        folder = home or stack.enter_context(_temporary_folder())
        stack.enter_context(environment(_private_environment(folder)))
        stack.enter_context(environment({**os.environ, **past_proxies("http://127.0.0.1")}))
        stack.enter_context(working_in(folder))  # Prefect takes settings from files in the current folder
        server = stack.enter_context(_started(folder, port, is_lasting=home is not None))
        os.environ["PREFECT_API_URL"] = server.api_url
        yield server


@contextmanager
def _temporary_folder() -> Iterator[Path]:
    with tempfile.TemporaryDirectory(prefix="fleetlife-", ignore_cleanup_errors=True) as folder:
        yield Path(folder).absolute()


def password_file(home: Path) -> Path:
    return home / "password"


def _private_environment(home: Path) -> dict[str, str]:
    """The user's Prefect settings are for their own server, and their proxy cannot reach this one."""
    kept = {name: value for name, value in os.environ.items() if not name.startswith("PREFECT_")}
    direct = ",".join(filter(None, [kept.get("no_proxy") or kept.get("NO_PROXY"), "127.0.0.1"]))
    direct = "*" if direct.startswith("*,") else direct
    password = _password(home)
    return {
        **kept,
        **QUIET,
        PRIVATE: "1",
        "no_proxy": direct,
        "NO_PROXY": direct,
        "PREFECT_HOME": str(home),
        "PREFECT_API_AUTH_STRING": password,
        "PREFECT_SERVER_API_AUTH_STRING": password,
        "PREFECT_SERVER_REGISTER_BLOCKS_ON_START": "false",
        "PREFECT_API_REQUEST_TIMEOUT": "300",  # a busy machine is slow, not broken
    }


def _password(home: Path) -> str:
    """Whoever can reach a Prefect server can make it run code, and all local users can reach loopback."""
    home.mkdir(mode=0o700, parents=True, exist_ok=True)
    path = password_file(home)
    if not path.exists() or not path.read_text().strip():
        path.write_text(f"fleetlife:{secrets.token_urlsafe(18)}\n")
    return path.read_text().strip()


@contextmanager
def _started(home: Path, port: int, *, is_lasting: bool) -> Iterator[Server]:
    program, log = Path(__file__).with_name("server_process.py"), home / "server.log"
    with log.open("wb") as errors:
        process = subprocess.Popen(
            [sys.executable, "-P", program, str(port), "lasting" if is_lasting else "passing"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=errors,
            cwd=home,
            env={**os.environ, **(_LASTING if is_lasting else _PASSING)},
            start_new_session=True,  # Ctrl-C must leave it time to hear how the run ended
        )
    with process:  # closes its input, and waits for it
        assert process.stdout
        bound = process.stdout.readline().decode().strip()
        server = Server(f"http://127.0.0.1:{bound}/api", process, log)
        try:
            if not bound:
                raise server.error("it did not start")
            yield server
        finally:
            process.kill()
