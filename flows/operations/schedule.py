"""Serves the flow as a Prefect deployment with a cron schedule."""

import asyncio
import hashlib
import os
import signal
import socket
from contextlib import suppress
from typing import Any

from prefect import Flow, get_client
from prefect.runner import Runner
from prefect.schedules import Cron
from prefect.types.entrypoint import EntrypointType

from flows.console import messages
from flows.operations.connection import connected
from flows.operations.cron import next_time
from flows.operations.server import Server
from warehouse.project import Project

_POLL_SECONDS = 3
_RECONNECT_SECONDS = 30
_PAUSE_POLL_SECONDS = 10


def serve(flow: Flow[..., Any], server: Server, project: Project, cron: str, timezone: str) -> None:
    """Returns when asked to stop. Each run has a process of its own, and they take turns."""
    with connected(server), suppress(KeyboardInterrupt, asyncio.CancelledError):
        asyncio.run(_keep_serving(flow, server, project, cron, timezone))


def deployment_name(project: Project) -> str:
    """Projects that share a server may have folders of the same name."""
    root = project.root.resolve()
    words = "".join(letter if letter.isalnum() else "-" for letter in root.name)
    return f"{words}-{hashlib.sha256(os.fsencode(f'{socket.gethostname()}:{root}')).hexdigest()[:6]}"


async def _keep_serving(
    flow: Flow[..., Any], server: Server, project: Project, cron: str, timezone: str
) -> None:
    """The user's server may be down for a while, which must not end the schedule for good."""
    stop = asyncio.Event()
    runner = await _registered(flow, project, cron, timezone)
    name = f"{flow.name}/{deployment_name(project)}"
    messages.print(f"The deployment {name} is waiting. Ctrl-C stops it.")
    telling = asyncio.create_task(_tell_of_pauses(name, cron, timezone))
    while True:
        with suppress(Exception):
            await _serve_until(stop, runner, server)
        if server.process and server.process.poll() is not None:
            raise server.error("it has stopped")
        if not stop.is_set():
            messages.print(f"The Prefect server does not answer. Trying again in {_RECONNECT_SECONDS} s.")
        with suppress(TimeoutError):
            await asyncio.wait_for(stop.wait(), _RECONNECT_SECONDS)
        if stop.is_set():
            telling.cancel()
            return
        with suppress(Exception):
            runner = await _registered(flow, project, cron, timezone)


async def _tell_of_pauses(name: str, cron: str, timezone: str) -> None:
    """Says when the next run is due, or that none is. A pause made in the UI outlasts a restart."""
    was_paused = None
    while True:
        with suppress(Exception):  # the runner reports a server that is down
            async with get_client() as client:
                deployment = await client.read_deployment_by_name(name)
            is_paused = deployment.paused or not any(schedule.active for schedule in deployment.schedules)
            if is_paused != was_paused:
                messages.print(
                    "The schedule is paused, so no run is due. Resume it in Prefect's UI."
                    if is_paused
                    else f"The next run is due at {await next_time(cron, timezone):%Y-%m-%d %H:%M}."
                )
            was_paused = is_paused
        await asyncio.sleep(_PAUSE_POLL_SECONDS)


async def _registered(flow: Flow[..., Any], project: Project, cron: str, timezone: str) -> Runner:
    runner = Runner(deployment_name(project), query_seconds=_POLL_SECONDS, prefetch_seconds=0, limit=1)
    await runner.aadd_flow(
        flow,
        name=deployment_name(project),
        schedule=Cron(cron, timezone=timezone, slug="nightly"),
        parameters={"directory": str(project.root.resolve())},
        entrypoint_type=EntrypointType.MODULE_PATH,
    )
    return runner


async def _serve_until(stop: asyncio.Event, runner: Runner, server: Server) -> None:
    loop = asyncio.get_running_loop()
    serving = asyncio.create_task(runner.start())
    await asyncio.sleep(0)  # the runner sets its own handler first
    for name in ("SIGINT", "SIGTERM", "SIGHUP"):
        if hasattr(signal, name) and signal.getsignal(getattr(signal, name)) != signal.SIG_IGN:
            signal.signal(getattr(signal, name), lambda *_: loop.call_soon_threadsafe(stop.set))
    while not (serving.done() or stop.is_set() or (server.process and server.process.poll() is not None)):
        await asyncio.wait([serving], timeout=0.2)
    if stop.is_set() and runner.started:
        await runner.astop()  # cancels a run in progress, and pauses the deployment
    else:
        serving.cancel()
    await serving
