"""Runs the user's `on_finish` command. Nothing that it does can fail the run."""

import contextlib
import json
import subprocess
import tempfile
from typing import Any

import psutil

from flows.console import messages
from flows.run.environment import first_environment
from flows.settings.databases import without_passwords
from flows.settings.reading import read_toml
from flows.settings.run import RunSettings
from warehouse.errors import FleetlifeError
from warehouse.escaping import printable
from warehouse.project import Project


def call_on_finish(project: Project, summary: str, *, has_failed: bool) -> None:
    settings = _own_settings(project)
    if not settings.on_finish:
        return
    try:
        report = json.dumps(_report(project, summary, has_failed), default=str)
        problem = _call(settings.on_finish, report, project, settings.on_finish_seconds)
    except Exception as error:
        problem = f"could not be run: {error}"
    if problem:
        messages.print(f"The on_finish command {problem}")


def _own_settings(project: Project) -> RunSettings:
    """Read apart from the other settings, because a mistake in those is something to be told of."""
    try:
        section = read_toml(project.settings)["run"]
        return RunSettings(
            **{key: section[key] for key in ("on_finish", "on_finish_seconds") if key in section}
        )
    except (FleetlifeError, KeyError, TypeError, ValueError):
        return RunSettings()


def _report(project: Project, summary: str, has_failed: bool) -> dict[str, Any]:
    return {
        "project": str(project.root.resolve()),
        "status": "failed" if has_failed else "succeeded",
        "news": [],
        "needs_decision": [],
        "summary": summary,
        "error": summary if has_failed else None,
        "run_id": None,
        "as_of": None,
        "is_unchanged": False,
        "alerts": [],
        "changes": [],
    } | ({} if has_failed else _published(project))


def _published(project: Project) -> dict[str, Any]:
    from warehouse.outputs import highlights, news
    from warehouse.store.opening import open_warehouse
    from warehouse.store.runs import last_success

    with open_warehouse(project) as store:
        run = last_success(store) or {}
        facts = {name: run[name] for name in ("run_id", "as_of", "is_unchanged")}
        return facts | {
            "news": news.what_is_new(store),
            "needs_decision": news.to_decide(store),
            "alerts": highlights.alerts(store),
            "changes": highlights.changes(store),
        }


def _call(command: str | tuple[str, ...], report: str, project: Project, seconds: float) -> str | None:
    """What went wrong, if anything. Files stand in for pipes, which a command could leave blocked."""
    with tempfile.TemporaryFile() as given, tempfile.TemporaryFile() as said:
        given.write(f"{report}\n".encode())
        given.seek(0)
        process = psutil.Popen(
            command,
            shell=isinstance(command, str),
            cwd=project.root,
            stdin=given,
            stdout=said,
            stderr=said,
            env=without_passwords(first_environment(), read_toml(project.settings)),
        )
        try:
            status = process.wait(seconds)
        except (psutil.TimeoutExpired, subprocess.TimeoutExpired, KeyboardInterrupt):
            _stop(process)
            return f"did not end, and was stopped. It has {seconds:g} s (`on_finish_seconds`)."
        said.seek(0)
        for line in said.read(20_000).decode(errors="replace").splitlines():
            messages.print(printable(line))
    return f"failed with exit status {status}." if status else None


def _stop(process: psutil.Popen) -> None:
    for member in [process, *process.children(recursive=True)]:
        with contextlib.suppress(psutil.Error):
            member.kill()
    process.wait()
