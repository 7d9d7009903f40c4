"""This process's connection to a Prefect server."""

import contextlib
import os
from collections.abc import Iterator
from typing import Any

import httpx
from prefect import get_client
from prefect.events.worker import EventsWorker
from prefect.logging.handlers import APILogWorker
from prefect.settings import PREFECT_API_AUTH_STRING, PREFECT_API_URL, temporary_settings

from flows.operations.server import Server

_SECONDS_TO_START = 600
_SECONDS_TO_REPORT = 20


@contextlib.contextmanager
def connected(server: Server) -> Iterator[None]:
    """Waits for the server, and at the end for it to have heard of every task."""
    settings: dict[Any, Any] = {PREFECT_API_URL: server.api_url}  # Prefect may have been imported earlier
    if server.process:
        settings[PREFECT_API_AUTH_STRING] = os.environ["PREFECT_API_AUTH_STRING"]
    with temporary_settings(settings):
        _await(server)
        try:
            yield
        except httpx.HTTPError as error:
            raise server.error(_cause(error)) from error
        finally:
            for worker in (EventsWorker, APILogWorker):
                with contextlib.suppress(Exception):
                    worker.drain_all(timeout=_SECONDS_TO_REPORT)


def _await(server: Server) -> None:
    try:
        if server.process:
            httpx.get(f"{server.api_url}/health", timeout=_SECONDS_TO_START, trust_env=False)
        else:
            with get_client(sync_client=True) as client:
                client.read_flows(limit=1)  # unlike the health check, this needs the right key
    except Exception as error:
        raise server.error(_cause(error)) from error


def _cause(error: Exception) -> str:
    if isinstance(error, httpx.HTTPStatusError):
        return f"it answered {error.response.status_code} {error.response.reason_phrase}"
    return str(error).partition("\n")[0] or type(error).__name__
