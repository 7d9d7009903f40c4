"""A client of the Dask cluster that the settings name."""

import logging
import os
import sys
import tempfile
import warnings
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import Any

import dask.config
import dask.system
import distributed

from flows.run.environment import PRIVATE, environment
from flows.run.errors import TransientError
from flows.settings.run import RunSettings

_CONFIG = {
    "distributed.admin.large-graph-warning-threshold": "1TB",
    # On a busy machine a worker's imports can outlast the default 30 s, after which it counts as lost.
    "distributed.comm.timeouts.tcp": "10m",
    "distributed.comm.timeouts.connect": "5m",
    "distributed.worker.profile.enabled": False,
    "logging": {"distributed": "critical"},
}


@contextmanager
def open_client(settings: RunSettings) -> Iterator[Any]:
    """Inside the flow it is prefect-dask's client, which also runs Prefect tasks."""
    with ExitStack() as stack:
        stack.enter_context(_quietly())
        cluster = stack.enter_context(_local(settings)) if settings.dask == "local" else settings.dask
        try:
            client = _client_class()(cluster, timeout=settings.dask_wait_seconds, set_as_default=False)
        except (OSError, ValueError) as error:
            raise TransientError(
                f"The Dask scheduler at {settings.dask} cannot be reached ({error}). Start it, or correct "
                "`dask` under [run]."
            ) from error
        yield stack.enter_context(client)


def worker_count(client: Any) -> int:
    try:
        return len(client.nthreads())
    except (OSError, AttributeError) as error:  # a client that has lost its scheduler holds None
        raise TransientError("The Dask scheduler has stopped answering.") from error


def is_reporting(settings: RunSettings) -> bool:
    """Whether batches are Prefect tasks. Another cluster's workers cannot reach a private server."""
    return _is_in_flow() and (settings.dask == "local" or PRIVATE not in os.environ)


def _is_in_flow() -> bool:
    context = sys.modules.get("prefect.context")
    return context is not None and context.FlowRunContext.get() is not None


def _client_class() -> Any:
    if not _is_in_flow():
        return distributed.Client
    from prefect_dask.client import PrefectDaskClient

    return PrefectDaskClient


@contextmanager
def _local(settings: RunSettings) -> Iterator[Any]:
    """Its workers end when this process does. TLS with a throwaway key keeps other local users out."""
    with (
        environment({**os.environ, "PYTHONSAFEPATH": "1"}),
        tempfile.TemporaryDirectory(prefix="fleetlife-", ignore_cleanup_errors=True) as folder,
        dask.config.set({"temporary-directory": folder}),
        distributed.LocalCluster(  # type: ignore[no-untyped-call]
            n_workers=settings.dask_workers or dask.system.CPU_COUNT,
            threads_per_worker=1,
            host="127.0.0.1",
            security=True,
            memory_limit=None,
            preload=["flows.orchestration"] * _is_in_flow() + ["flows.operations.spreading"],
            dashboard_address="127.0.0.1:0",
            scheduler_kwargs={"dashboard": False},
            silence_logs=logging.CRITICAL,
        ) as cluster,
    ):
        yield cluster


@contextmanager
def _quietly() -> Iterator[None]:
    """Dask logs a traceback for each thing that it recovers from."""
    logger = logging.getLogger("distributed")
    level = logger.level
    logger.setLevel(logging.CRITICAL)
    try:
        with dask.config.set(_CONFIG), warnings.catch_warnings():
            warnings.filterwarnings("ignore", module="distributed")
            yield
    finally:
        logger.setLevel(level)
